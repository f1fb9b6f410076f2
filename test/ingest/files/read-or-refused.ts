import { expect } from "vitest";
import { openRecording } from "../../../ingest/files/open.ts";
import { WardbeatError } from "../../../support/errors.ts";

/** A file either gives samples that the analysis can take, or is refused by name. */
export async function expectReadOrRefused(path: string): Promise<void> {
  try {
    const recording = await openRecording(path);
    for await (const { startMs, channels } of recording.blocks()) {
      expect(startMs).toBeGreaterThanOrEqual(0);
      for (const { rateHz, scale, samples } of channels) {
        expect([rateHz, scale].every((value) => value > 0 && value < Infinity)).toBe(true);
        expect(samples.length).toBeLessThanOrEqual(Math.ceil(10 * rateHz));
        expect(samples.includes(Infinity) || samples.includes(-Infinity)).toBe(false);
      }
    }
    for await (const { timeMs } of recording.readings?.() ?? []) expect(timeMs).toBeGreaterThanOrEqual(0);
  } catch (error) {
    if (!(error instanceof WardbeatError)) throw error;
    expect(error.message).toContain("wardbeat-test-");
  }
}
