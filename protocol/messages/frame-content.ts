import { channelRole } from "./channels.ts";
import type { Channel, SignalBlock } from "./frame.ts";

export const isEcg = (channel: Channel): boolean => channelRole(channel) === "ecg";

/** The channels that give a frame its length: the ECG, or all of them on a bed that has none. */
export function timingChannels<T extends Channel>(channels: T[]): T[] {
  const leads = channels.filter(isEcg);
  return leads.length > 0 ? leads : channels;
}

/** Whether the samples have two different values. A device without a patient sends missing samples, or a level line. */
export function varies(samples: Float32Array): boolean {
  let first = Number.NaN;
  for (let i = 0; i < samples.length; i++) {
    if (Number.isNaN(first)) first = samples[i];
    else if (samples[i] !== first && !Number.isNaN(samples[i])) return true;
  }
  return false;
}

export function hasRealEcg({ channels }: SignalBlock): boolean {
  return channels.some((channel) => isEcg(channel) && varies(channel.samples));
}

/** Tells a frame that is sent again from new signal with an old time. FNV-1a over the start and the samples. */
export function fingerprint({ startMs, channels }: SignalBlock, seed: number): number {
  const mix = (hash: number, value: number) => Math.imul(hash ^ value, 0x01000193);
  let hash = mix(mix(mix(0x811c9dc5, seed), startMs), startMs / 2 ** 32);
  for (const { name, samples, scale } of channels) {
    for (let i = 0; i < name.length; i++) hash = mix(hash, name.charCodeAt(i));
    hash = mix(hash, samples.length);
    for (let i = 0; i < samples.length; i++) hash = mix(hash, Math.floor(samples[i] / scale + 0.5));
  }
  return hash;
}
