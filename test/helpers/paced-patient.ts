import { simulateBlocks } from "../../ingest/simulator/simulator.ts";
import { type Beat, NO_SHAPE } from "../../protocol/messages/beat.ts";
import { conditionOf, resultOf } from "../../research/fixtures/messages.ts";
import { eventually, report } from "./staff.ts";
import type { TestWard, WardOptions } from "./ward.ts";

export const NO_ANALYSER: WardOptions = { roles: ["ingest", "router", "recorder", "dashboard"] };

const SECONDS = 20;
const FROM_PULSE_SECOND = 16;

/**
 * Plays the last 20 s of a paced patient, and the analyser too, on a ward with `NO_ANALYSER`. From 16 s on, the beats
 * and the rate are reported as taken from the pulse, and a pacer alarm holds. Resolves once the results are stored.
 */
export async function playPacedPatient(ward: TestWard, bed: string) {
  const startMs = (Math.floor(ward.clock.nowMs() / 1000) - SECONDS) * 1000;
  const script = [{ kind: "paced", seconds: SECONDS, bpm: 60 } as const];
  const blocks = [...simulateBlocks({ script, startMs, abp: true, filter: { lowPassHz: 40 } })];
  await ward.send(
    bed,
    blocks.map(({ startMs, channels }) => ({ startMs, channels })),
  );
  for (const [second, block] of blocks.entries()) {
    const fromPulse = second >= FROM_PULSE_SECOND;
    const beats = block.beats.map(
      (beat): Beat =>
        fromPulse
          ? { ...beat, type: "other", confidence: 1, shape: NO_SHAPE, source: "pulse" }
          : { ...beat, confidence: 1, shape: 1 },
    );
    const result = resultOf(bed, block.startMs + 1000, {
      receivedMs: ward.clock.nowMs(),
      rhythm: "paced",
      beats,
      pacerPulsesMs: block.pacerPulses?.map(({ timeMs }) => timeMs),
      ...(fromPulse && {
        rateFromPulse: "ABP",
        conditions: [conditionOf("pacer-not-capturing", startMs + 1000 * (FROM_PULSE_SECOND + 1))],
      }),
    });
    await report(ward, result);
  }
  const range = { fromMs: startMs, toMs: startMs + 1000 * SECONDS };
  await eventually(async () => (await ward.store.results.beats(bed, range, SECONDS)).length === SECONDS);
  return { ...range, pulsesMs: blocks.flatMap(({ pacerPulses = [] }) => pacerPulses.map(({ timeMs }) => timeMs)) };
}
