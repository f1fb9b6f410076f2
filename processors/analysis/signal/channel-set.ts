import { type ChannelRole, channelRole, millivoltsPerUnit, mmHgPerUnit } from "../../../protocol/messages/channels.ts";
import { blockEndMs, type Channel, MAX_ECG_LEADS, type SignalBlock } from "../../../protocol/messages/frame.ts";
import { RawLead } from "../methods/raw-lead.ts";
import { Conditioner } from "./conditioner.ts";
import { GRID_HZ, SAMPLE_MS } from "./grid.ts";
import type { SampleBuffer } from "./sample-buffer.ts";

/** A channel as the analysis reads it. */
export interface Signal {
  name: string;
  role: Exclude<ChannelRole, "other">;
  /** As it was sent. The samples of a voltage are in mV, and those of a pressure in mmHg. */
  unit: string;
  buffer: SampleBuffer;
  /** The same points of the grid, with no filter applied. NaN is a missing sample. */
  unfiltered: SampleBuffer;
  /** @deprecated Use `buffer`. This was its name in version 0.1.0, which callers' own methods may read. */
  track: SampleBuffer;
  /** The samples at their own rate. Kept only for ECG leads, and only when a method other than the default is in use. */
  raw?: RawLead;
}

interface ChannelState extends Signal {
  gain: number;
  conditioner: Conditioner;
  /** The end of the newest samples it sent. */
  receivedToMs: number;
}

/** Each buffer always holds this many samples from before the second being analysed. */
export const HISTORY_SAMPLES = 16 * GRID_HZ;
/** Pulse channels may be slow, so they are read this far behind the ECG. */
export const PULSE_LAG_SAMPLES = 12;
/** A breathing wave may be slower still. */
export const RESPIRATION_LAG_SAMPLES = 75;
const LAG_SAMPLES = {
  ecg: 0,
  arterial: PULSE_LAG_SAMPLES,
  pleth: PULSE_LAG_SAMPLES,
  respiration: RESPIRATION_LAG_SAMPLES,
};
const MIN_RATE_HZ = { ecg: 50, arterial: 50, pleth: 50, respiration: 4 };
/** Channels may come in separate frames. A late channel is waited for until other frames start this long after it. */
const MAX_WAIT_MS = 1000;
/** A channel that is no longer sent counts as off for this long, and is then removed. */
const FORGET_MS = 30_000;
/** Of many leads, these two tell beats apart best. */
export const PREFERRED_LEADS = [/(^|[^a-z]|ml)ii$/i, /v1$|mcl/i];

/** A bed's channels, conditioned onto one grid, as they come and go. */
export class ChannelSet {
  /** A new array whenever a lead is added or removed, so that users can see a change by comparing references. */
  leads: Signal[] = [];
  pulses: Signal[] = [];
  respiration: Signal[] = [];
  /** The grid index up to which the signal has been analysed: always a whole second. */
  analysedTo: number;
  /** The instant after the newest sample of any channel. */
  endMs: number;
  private newestStartMs: number;
  private readonly states = new Map<string, ChannelState>();
  private readonly keepsRaw: boolean;

  constructor(startMs: number, keepsRaw = false) {
    this.keepsRaw = keepsRaw;
    this.analysedTo = Math.floor(startMs / 1000) * GRID_HZ;
    this.endMs = startMs;
    this.newestStartMs = startMs;
  }

  push(block: SignalBlock): void {
    const keys: string[] = [];
    for (const channel of block.channels) {
      let key = channel.name;
      while (keys.includes(key)) key += "'";
      keys.push(key);
      const state = channel.samples.length > 0 ? this.stateFor(key, channel, block.startMs) : undefined;
      if (!state) continue;
      state.conditioner.push(block.startMs, channel.samples, state.gain);
      state.raw?.push(channel.samples, state.gain, state.conditioner.endMs);
      state.receivedToMs = Math.max(
        state.receivedToMs,
        block.startMs + (channel.samples.length * 1000) / channel.rateHz,
      );
    }
    this.endMs = Math.max(this.endMs, blockEndMs(block));
    this.newestStartMs = Math.max(this.newestStartMs, block.startMs);
  }

  /** The end of the last whole second that every channel has reached, as a grid index. Overdue channels are ignored. */
  ready(): number {
    let end = (this.endMs + 1) / SAMPLE_MS;
    for (const [key, { receivedToMs, buffer, role }] of this.states) {
      const silentMs = this.newestStartMs - receivedToMs;
      if (silentMs <= MAX_WAIT_MS) {
        end = Math.min(end, buffer.end + LAG_SAMPLES[role]);
      } else if (silentMs > FORGET_MS) {
        this.states.delete(key);
        this.updateLists();
      }
    }
    return Math.floor(end / GRID_HZ) * GRID_HZ;
  }

  /** Treats whatever has not arrived before grid index `end` as missing. */
  fillTo(end: number): void {
    for (const { conditioner, role } of this.states.values()) {
      conditioner.fillTo(end - LAG_SAMPLES[role]);
    }
  }

  discardOld(): void {
    const keep = this.analysedTo - HISTORY_SAMPLES;
    // Discard a few seconds at a time, because each discard copies the whole buffer.
    for (const { buffer, unfiltered, raw } of this.states.values()) {
      if (keep - buffer.start < 4 * GRID_HZ) continue;
      buffer.discardBefore(keep);
      unfiltered.discardBefore(keep);
      raw?.discardBefore(keep * SAMPLE_MS);
    }
  }

  private stateFor(key: string, channel: Channel, startMs: number): ChannelState | undefined {
    const { name, unit, rateHz } = channel;
    const known = this.states.get(key);
    if (known?.unit === unit && known.conditioner.rateHz === rateHz) return known;
    const role = channelRole(channel);
    if (role === "other" || rateHz < MIN_RATE_HZ[role]) return undefined;
    if (!known && this.listOf(role).length >= MAX_ECG_LEADS) return undefined;
    const conditioner = new Conditioner(rateHz, role === "ecg", this.analysedTo - HISTORY_SAMPLES, startMs);
    const gain = (role === "ecg" ? millivoltsPerUnit(unit) : mmHgPerUnit(unit)) ?? 1;
    const raw = this.keepsRaw && role === "ecg" ? new RawLead(rateHz, startMs) : undefined;
    const { buffer, unfiltered } = conditioner;
    const state = {
      name,
      role,
      unit,
      gain,
      raw,
      conditioner,
      buffer,
      unfiltered,
      track: buffer,
      receivedToMs: startMs,
    };
    this.states.set(key, state);
    this.updateLists();
    return state;
  }

  private listOf(role: Signal["role"]): Signal[] {
    if (role === "ecg") return this.leads;
    return role === "respiration" ? this.respiration : this.pulses;
  }

  private updateLists(): void {
    const all = [...this.states.values()];
    const leads = all.filter((state) => state.role === "ecg");
    const rank = ({ name }: Signal) => {
      const preferred = PREFERRED_LEADS.findIndex((pattern) => pattern.test(name));
      return preferred >= 0 ? preferred : PREFERRED_LEADS.length;
    };
    if (leads.length > 2) leads.sort((a, b) => rank(a) - rank(b));
    if (leads.length !== this.leads.length || leads.some((lead, i) => lead !== this.leads[i])) this.leads = leads;
    this.pulses = all.filter((state) => state.role === "arterial" || state.role === "pleth");
    this.respiration = all.filter((state) => state.role === "respiration");
  }
}
