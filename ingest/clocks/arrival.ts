import type { FrameChannel, SignalBlock } from "../../protocol/messages/frame.ts";
import { fingerprint, hasRealEcg, timingChannels, varies } from "../../protocol/messages/frame-content.ts";
import type { Sender } from "../../protocol/ports/intake.ts";
import { textHash } from "../../support/text-hash.ts";

/** A frame as it reached the gateway, with what is needed to tell which stream it belongs to. */
export interface Arrival {
  block: SignalBlock;
  sender: Sender;
  device: string;
  atMs: number;
  stampMs: number;
  /** Of the ECG that starts at the stamp. Other channels may have other times. */
  durationMs: number;
  leads: FrameChannel[];
  hasRealEcg: boolean;
  fingerprint: number;
}

/** Overlapping samples are compared with this much freedom in time, since stamps are rounded. */
const SHIFTS_SAMPLES = [0, -1, 1];

export function arrivalOf(block: SignalBlock, sender: Sender, atMs: number): Arrival {
  const { device = "" } = sender;
  const leads = timingChannels<FrameChannel>(block.channels).filter(({ offsetMs }) => !offsetMs);
  return {
    block,
    sender,
    device,
    atMs,
    stampMs: block.startMs,
    durationMs: Math.max(0, ...leads.map(({ samples, rateHz }) => (samples.length * 1000) / rateHz)),
    leads,
    hasRealEcg: hasRealEcg(block),
    fingerprint: fingerprint(block, textHash(device)),
  };
}

export const leadNames = ({ leads }: Arrival): string => leads.map(({ name, rateHz }) => `${name} ${rateHz}`).join();

/** A lead that both frames have: the first that shows an ECG in `before`, since leads that are off all look alike. */
export function sharedLead(before: Arrival, after: Arrival): [FrameChannel, FrameChannel] | undefined {
  let shared: [FrameChannel, FrameChannel] | undefined;
  for (const lead of before.leads) {
    const same = after.leads.find(({ name }) => name === lead.name);
    if (same && varies(lead.samples)) return [lead, same];
    shared ??= same && [lead, same];
  }
  return shared;
}

/** Whether `after` begins with samples that `before` ended with, as when a device sends overlapping windows. */
export function repeatsSamples(before: Arrival, after: Arrival): boolean {
  const [old, fresh] = sharedLead(before, after) ?? [];
  if (!old || !fresh || !varies(old.samples)) return false;
  const first = Math.round(((after.stampMs - before.stampMs) * old.rateHz) / 1000);
  return SHIFTS_SAMPLES.some((shift) => {
    const tail = old.samples.subarray(Math.max(0, first + shift));
    const head = fresh.samples.subarray(Math.max(0, -first - shift));
    const count = Math.min(tail.length, head.length);
    return varies(tail.subarray(0, count)) && tail.subarray(0, count).every((sample, i) => Object.is(sample, head[i]));
  });
}

/** How badly the ECG of `after` joins that of `before`, from 0 for a smooth join to 1 for a sure break. */
export function breakBetween(before: Arrival, after: Arrival): number {
  const [old, fresh] = sharedLead(before, after) ?? [];
  if (!old || !fresh || before.hasRealEcg !== after.hasRealEcg) return 1;
  const last = old.samples[old.samples.length - 1];
  const slopeBefore = last - old.samples[old.samples.length - 2];
  const slopeAfter = fresh.samples[1] - fresh.samples[0];
  const error = Math.abs(fresh.samples[0] - last - (slopeBefore + slopeAfter) / 2) + Math.abs(slopeAfter - slopeBefore);
  const height = old.samples.reduce((most, sample) => Math.max(most, Math.abs(sample) || 0), old.scale);
  return Math.min(1, error / height) || 0;
}
