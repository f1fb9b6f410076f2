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
import { ambiguousFile, quote, unsupportedFile } from "./errors.ts";
import type { OpenOptions } from "./options.ts";
import { millivoltsOfOption, UNIT_ADVICE } from "./units.ts";

type ChannelInfo = Omit<Channel, "samples">;

/** Scalp and eye electrodes of the 10-20 system, as sleep studies label them: "C3-A2", "Fpz-Cz", "LOC". */
const HEAD_ELECTRODE = /^((fp|af|fc|cp|po|[fctpo])[\dz]|[lr]oc|chin)\b/i;

/**
 * The limits of a channel's step, in millivolts or in a pulse wave's own unit. A 32-bit file can have finer steps than
 * a frame can carry.
 */
const FINEST_STEP = 1e-5;
const COARSEST_STEP = 1e9;
/** In EDF, values often lie half way between two steps. This bias makes all of them round the same way. */
const ROUNDING_BIAS_STEPS = 0.01;
/** A message lists at most this many channels. */
const MAX_LISTED_NAMES = 24;

const printable = (text: string): string => text.slice(0, 28).replace(/[\p{Cc}\p{Cs}]/gu, "_");

/**
 * Narrows a recording to what a bedside monitor would send: up to 12 ECG leads at up to 1,000 Hz, an arterial
 * pressure, a pleth and a breathing wave, each with a unique name and with samples in whole steps.
 * `holdsOtherVoltages` is for formats in which only a channel's name shows that it is ECG.
 */
export function selectChannels(
  path: string,
  recording: Recording,
  options: OpenOptions,
  holdsOtherVoltages: boolean,
): Recording {
  const all = recording.channels;
  const leads = options.leads
    ? chooseLeads(path, all, options.leads)
    : findLeads(path, all, options, holdsOtherVoltages);
  const pulses = (["arterial", "pleth", "respiration"] as const)
    .map((role) => all.findIndex((channel) => channelRole(channel) === role))
    .filter((index) => index >= 0 && !leads.includes(index));

  const names = new Set<string>();
  const picks = [...leads, ...pulses].map((index) => {
    const { name: statedName, unit, rateHz } = all[index];
    const isLead = leads.includes(index);
    if (isLead && rateHz < MIN_ECG_RATE_HZ) {
      const rate = Number(rateHz.toPrecision(4));
      throw unsupportedFile(
        path,
        `lead ${quote(statedName)} is sampled at ${rate} Hz, and ECG needs ${MIN_ECG_RATE_HZ} Hz`,
      );
    }
    const unitless = isLead && millivoltsPerUnit(unit) === undefined;
    if (unitless && !options.unit) {
      throw ambiguousFile(
        path,
        `the unit of ${quote(statedName)}, ${quote(unit)}, is not a voltage: pass ${UNIT_ADVICE}`,
      );
    }
    const usable = statedName !== "" && (!isLead || channelRole({ name: statedName, unit: "mV" }) === "ecg");
    const base = usable ? printable(statedName) : `ECG ${index + 1}`;
    const name = names.has(base) ? `${base} ${index + 1}` : base;
    names.add(name);
    const gain = unitless ? millivoltsOfOption(options.unit ?? "") : 1;
    const describe = (channel: ChannelInfo): ChannelInfo => {
      const unit = unitless ? "mV" : printable(channel.unit) || "NU";
      const scale = Math.max(channel.scale * gain, FINEST_STEP / (millivoltsPerUnit(unit) ?? 1));
      if (!(scale <= COARSEST_STEP))
        throw unsupportedFile(path, `${quote(statedName)} cannot have steps of ${scale} ${unit}`);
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
  const selected = { ...recording, channels: picks.map(({ index, describe }) => describe(all[index])), blocks };
  return selected.channels.some(({ rateHz }) => rateHz > MAX_ECG_RATE_HZ) ? decimate(selected) : selected;
}

function listNames(channels: { name: string }[]): string {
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

function findLeads(
  path: string,
  all: ChannelInfo[],
  { onWarning }: OpenOptions,
  holdsOtherVoltages: boolean,
): number[] {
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
  const fastEnough = leads.filter(({ rateHz }) => rateHz >= MIN_ECG_RATE_HZ);
  leads = (fastEnough.length > 0 ? fastEnough : leads).slice(0, MAX_ECG_LEADS);
  const others = voltages.filter((channel) => !leads.includes(channel));
  if (others.length > 0)
    onWarning?.(`${path}: using ${listNames(leads)} and not ${listNames(others)}; --leads chooses`);
  return leads.map((channel) => all.indexOf(channel));
}
