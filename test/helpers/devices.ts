import type { Script } from "../../ingest/simulator/script.ts";
import { Simulator, type SimulatorOptions } from "../../ingest/simulator/simulator.ts";
import type { SignalBlock } from "../../protocol/messages/frame.ts";
import type { Sender } from "../../protocol/ports/intake.ts";

/** A bedside device with a clock and a network of its own. Its times count from the start of the test. */
export interface Device extends Sender {
  script: Script;
  seed?: number;
  leads?: SimulatorOptions["leads"];
  frameMs?: number;
  /** When its first sample is taken. */
  fromMs?: number;
  /** What its clock shows at a true time. */
  shows?: (trueMs: number) => number;
  /** When the frame that ends at a true time reaches the gateway. */
  arrives?: (trueMs: number) => number;
  /** Replaces every sample. */
  level?: number;
}

export interface Sending {
  atMs: number;
  block: SignalBlock;
  trueStartMs: number;
  sender: Sender;
}

/** All that a device sends, in order, for a test that starts at `originMs`. */
export function sendingsOf(device: Device, originMs: number): Sending[] {
  const { script, seed = 1, leads = ["II"], frameMs = 500, fromMs = 0, level, ...rest } = device;
  const { shows = (ms) => ms, arrives = (ms) => ms, ...sender } = rest;
  const simulator = new Simulator({ script, seed, leads, rateHz: 250 });
  const totalMs = script.reduce((sum, step) => sum + ("seconds" in step ? step.seconds * 1000 : 0), 0);
  return Array.from({ length: Math.floor(totalMs / frameMs) }, (_, i) => {
    const trueMs = fromMs + i * frameMs;
    const { channels } = simulator.next(frameMs);
    if (level !== undefined) for (const { samples } of channels) samples.fill(level);
    const block = { startMs: originMs + shows(trueMs), channels };
    return { atMs: originMs + arrives(trueMs + frameMs), block, trueStartMs: originMs + trueMs, sender };
  });
}

export const sinus = (seconds: number, bpm = 75): Script => [{ kind: "sinus", seconds, bpm }];

/** Sinus rhythm until `onsetSeconds`, and then a lethal rhythm until `totalSeconds`. */
export function arrest(onsetSeconds: number, totalSeconds: number, kind: "vfib" | "asystole" = "vfib"): Script {
  return [...(onsetSeconds > 0 ? sinus(onsetSeconds) : []), { kind, seconds: totalSeconds - onsetSeconds }];
}

export const offBy = (offsetMs: number) => (trueMs: number) => trueMs + offsetMs;
export const jumpsAt =
  (atMs: number, byMs: number, beforeMs = 0) =>
  (trueMs: number) =>
    trueMs + beforeMs + (trueMs >= atMs ? byMs : 0);
export const inWholeSeconds =
  (offsetMs = 0) =>
  (trueMs: number) =>
    Math.floor((trueMs + offsetMs) / 1000) * 1000;
