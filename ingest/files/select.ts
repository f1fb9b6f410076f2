import { channelRole, millivoltsPerUnit } from "../../protocol/messages/channels.ts";
import { MAX_STEPS } from "../../protocol/messages/check-frame.ts";
import {
  type Channel,
  MAX_ECG_LEADS,
  MAX_ECG_RATE_HZ,
  MIN_ECG_RATE_HZ,
  type SignalBlock,
} from "../../protocol/messages/frame.ts";
import type { Recording } from "../../protocol/ports/recording.ts";
import { isEcgName, standardLead } from "../terms.ts";
import { decimate } from "./decimate.ts";
import { corruptFile, quote, unsupportedFile } from "./errors.ts";
import { vitalChannels } from "./numerics/channels.ts";
import { MAX_NUMERIC_RATE_HZ } from "./numerics/columns.ts";
import type { OpenOptions } from "./options.ts";
import {
  type FileChannel,
  isSaturation,
  type JudgedChannel,
  leadGainsMv,
  lifelessCause,
  mayBeEcg,
  readOpening,
} from "./plausibility.ts";
import { type SignalShape, WINDOW_SECONDS } from "./signal-shape.ts";

type ChannelInfo = Omit<Channel, "samples">;

/** Scalp and eye electrodes of the 10-20 system, as sleep studies label them: "C3-A2", "Fpz-Cz", "LOC". */
const HEAD_ELECTRODE = /^((fp|af|fc|cp|po|[fctpo])[\dz]|[lr]oc|chin)\b/i;

/**
 * The limits of a channel's step, in millivolts or in a pulse wave's own unit. A 32-bit file can have finer steps than
 * a frame can carry.
 */
const FINEST_STEP = 1e-5;
const COARSEST_STEP = 1e9;
const COARSEST_RESCALED_STEP_MV = 0.001;
/** In EDF, values often lie half way between two steps. This bias makes all of them round the same way. */
const ROUNDING_BIAS_STEPS = 0.01;
/** A message lists at most this many channels. */
const MAX_LISTED_NAMES = 24;

const printable = (text: string): string => text.slice(0, 28).replace(/[\p{Cc}\p{Cs}]/gu, "_");

/**
 * Narrows a recording to what a bedside monitor would send: up to 12 ECG leads at up to 1,000 Hz, an arterial
 * pressure, a pleth and a breathing wave, each with a unique name and with samples in whole steps. The others are
 * named in a note. `holdsOtherVoltages` is for formats in which only a channel's name shows that it is ECG.
 */
export async function selectChannels(
  path: string,
  recording: Recording,
  options: OpenOptions,
  holdsOtherVoltages: boolean,
): Promise<Recording> {
  const opening = await readOpening(recording);
  const all = recording.channels.map((channel, i): JudgedChannel => {
    let shape: SignalShape | undefined;
    return {
      ...channel,
      // Worked out on demand, since most channels of a sleep study are never asked about.
      get shape() {
        shape ??= opening.shape(i);
        return shape;
      },
    };
  });
  const leads = options.leads
    ? chooseLeads(path, all, options.leads).map((index) => all[index])
    : findLeads(path, all, holdsOtherVoltages);
  for (const lead of leads) checkLead(path, lead);
  const vitals = vitalChannels(all).map(({ index }) => all[index]);
  const rest = all.filter((channel) => !leads.includes(channel) && !vitals.includes(channel));
  const waves = findOtherWaves(rest);
  noteLeftOut(
    path,
    [...leads, ...waves],
    rest.filter((channel) => !waves.includes(channel)),
    options,
  );
  const gainsMv = leadGainsMv(path, leads, options);
  const cause = lifelessCause(leads.map(({ shape }, i) => ({ shape, gainMv: gainsMv[i] })));
  if (cause && opening.seconds >= WINDOW_SECONDS)
    options.onWarning?.(`${path}: in its first ${Math.round(opening.seconds)} s, the ECG ${cause}`);

  const names = new Set<string>();
  const picks = [...leads, ...waves].map((picked, i) => {
    const index = all.indexOf(picked);
    const isLead = i < leads.length;
    const usable = picked.name !== "" && (!isLead || channelRole({ name: picked.name, unit: "mV" }) === "ecg");
    const base = usable ? printable(picked.name) : `ECG ${index + 1}`;
    const name = names.has(base) ? `${base} ${index + 1}` : base;
    names.add(name);
    const statedMv = millivoltsPerUnit(picked.unit);
    const isRescaled = isLead && gainsMv[i] !== statedMv;
    const gain = isRescaled ? gainsMv[i] : 1;
    const describe = (channel: ChannelInfo): ChannelInfo => {
      const unit = isRescaled ? "mV" : printable(channel.unit) || "NU";
      // A table's step is chosen for its stated unit, and would be far too coarse in a larger one.
      const step = Math.min(channel.scale * gain, isRescaled && statedMv ? COARSEST_RESCALED_STEP_MV : Infinity);
      const scale = Math.max(step, FINEST_STEP / (millivoltsPerUnit(unit) ?? 1));
      if (!(scale <= COARSEST_STEP))
        throw unsupportedFile(path, `${quote(picked.name)} cannot have steps of ${scale} ${unit}`);
      return { name, unit, rateHz: channel.rateHz, scale };
    };
    return { index, gain, describe };
  });

  async function* blocks(): AsyncGenerator<SignalBlock> {
    let sawHugeValue = false;
    for await (const { startMs, channels } of recording.blocks()) {
      yield {
        startMs,
        channels: picks.map(({ index, gain, describe }) => {
          const channel = describe(channels[index]);
          const samples = channels[index].samples.slice();
          const stepsPerValue = gain / channel.scale;
          for (let i = 0; i < samples.length; i++) {
            const steps = Math.round(samples[i] * stepsPerValue + ROUNDING_BIAS_STEPS);
            if (Math.abs(steps) >= MAX_STEPS) sawHugeValue = true;
            samples[i] = Math.abs(steps) < MAX_STEPS ? steps * channel.scale : Number.NaN;
          }
          return { ...channel, samples };
        }),
      };
    }
    if (sawHugeValue)
      options.onWarning?.(`${path}: some values are far too large for a signal, and were read as missing`);
  }
  // Leads that were asked for are analysed, however short they are.
  const asked = options.leads && { rhythmLeads: undefined, leadRows: undefined };
  const selected = {
    ...recording,
    ...asked,
    channels: picks.map(({ index, describe }) => describe(all[index])),
    blocks,
  };
  return selected.channels.some(({ rateHz }) => rateHz > MAX_ECG_RATE_HZ) ? decimate(selected) : selected;
}

export function listNames(channels: { name: string }[]): string {
  const names = channels.slice(0, MAX_LISTED_NAMES).map(({ name }) => quote(name));
  return `${names.join(", ") || "none"}${channels.length > names.length ? " and more" : ""}`;
}

/** The indexes of the channels that `--leads` asks for. */
export function chooseLeads(path: string, all: { name: string }[], wanted: string[]): number[] {
  const key = (name: string): string => (standardLead(name) ?? name.trim()).toLowerCase();
  const chosen = wanted.map((lead) => {
    const named = all.findIndex(({ name }) => key(name) === key(lead));
    if (named >= 0) return named;
    if (/^\d+$/.test(lead) && all[Number(lead) - 1]) return Number(lead) - 1;
    throw unsupportedFile(path, `there is no lead ${quote(lead)}. Its channels are ${listNames(all)}`);
  });
  if (chosen.length > MAX_ECG_LEADS) throw unsupportedFile(path, `--leads takes at most ${MAX_ECG_LEADS} leads`);
  return [...new Set(chosen)];
}

function findLeads(path: string, all: JudgedChannel[], holdsOtherVoltages: boolean): JudgedChannel[] {
  const voltages = all.filter((channel) => channelRole(channel) === "ecg");
  const named = voltages.filter(({ name }) => isEcgName(name));
  let leads =
    holdsOtherVoltages && named.length > 0 ? named : voltages.filter(({ name }) => !HEAD_ELECTRODE.test(name));
  // Some channel has an ECG name, but its unit is not a voltage.
  if (named.length === 0 && all.some(({ name }) => isEcgName(name))) {
    leads = holdsOtherVoltages || leads.length === 0 ? all.filter(({ name }) => isEcgName(name)) : leads;
  }
  if (leads.length === 0) {
    throw unsupportedFile(path, `no channel is ECG. Its channels are ${listNames(all)}; --leads picks one anyway`);
  }
  leads = preferring(leads, ({ fault }) => !fault);
  leads = preferring(leads, ({ rateHz }) => rateHz >= MIN_ECG_RATE_HZ);
  leads = preferring(leads, (lead) => isEcgName(lead.name) || mayBeEcg(lead));
  return leads.slice(0, MAX_ECG_LEADS);
}

/** The items that pass the test, or all if none does. */
function preferring<T>(items: T[], test: (item: T) => boolean): T[] {
  return items.some(test) ? items.filter(test) : items;
}

function checkLead(path: string, { name, rateHz, fault }: FileChannel): void {
  if (fault) throw corruptFile(path, `lead ${quote(name)}`, `it ${fault}`);
  if (rateHz >= MIN_ECG_RATE_HZ) return;
  const rate = Number(rateHz.toPrecision(4));
  throw unsupportedFile(path, `lead ${quote(name)} is sampled at ${rate} Hz, and ECG needs ${MIN_ECG_RATE_HZ} Hz`);
}

/** One channel of each role. Monitors name a number after the wave that it comes from, so the name is not enough. */
function findOtherWaves(channels: JudgedChannel[]): JudgedChannel[] {
  return (["arterial", "pleth", "respiration"] as const).flatMap((role) => {
    const candidates = channels.filter(
      (channel) =>
        channelRole(channel) === role &&
        !channel.fault &&
        (role === "respiration" || channel.rateHz > MAX_NUMERIC_RATE_HZ) &&
        !(role === "pleth" && isSaturation(channel.shape)),
    );
    return preferring(candidates, ({ shape }) => shape.isWave).slice(0, 1);
  });
}

export function noteLeftOut(
  path: string,
  used: { name: string }[],
  leftOut: Pick<FileChannel, "name" | "fault">[],
  { onWarning }: OpenOptions,
): void {
  for (const { name, fault } of leftOut) if (fault) onWarning?.(`${path}: ${quote(name)} is left out: it ${fault}`);
  const sound = leftOut.filter(({ fault }) => !fault);
  if (sound.length > 0) onWarning?.(`${path}: using ${listNames(used)}, and left out ${listNames(sound)}`);
}
