import { describe, expect, it } from "vitest";
import { analyseRecording } from "../../../../app/analyse-recording.ts";
import type { Script } from "../../../../ingest/simulator/script.ts";
import { type SimulatorOptions, simulate } from "../../../../ingest/simulator/simulator.ts";
import type { Models } from "../../../../models/runtime.ts";
import { cutAt, models } from "../../../helpers/analysis.ts";

const FAULT_MS = 20_000;

/** Analyses a patient with a detector network whose beat output `spoil` changes from `FAULT_MS` on. */
async function analyseWithFault(
  options: SimulatorOptions,
  spoil: (beat: Float32Array, pacerPulse: Float32Array) => void,
) {
  const block = simulate(options);
  let isFaulty = false;
  const faulty: Models = {
    async run(name, inputs) {
      const outputs = await models.run(name, inputs);
      const steps = outputs.marks?.length / 3;
      if (name === "detector" && isFaulty) spoil(outputs.marks.subarray(0, steps), outputs.marks.subarray(2 * steps));
      return outputs;
    },
  };
  const recording = {
    async *blocks() {
      const [before, after] = cutAt(block, [FAULT_MS]);
      yield before;
      isFaulty = true;
      yield after;
    },
  };
  return { ...(await analyseRecording(recording, faulty)), truth: block.beats };
}

describe("the patient's template", () => {
  const blind = (beat: Float32Array) => beat.fill(0);

  it.each([1, 2, 3])("goes on finding the beats when the network goes blind (patient %i)", async (seed) => {
    const { beats, truth, episodes } = await analyseWithFault(
      { script: [{ kind: "sinus", seconds: 50 }], seed },
      blind,
    );
    const timesMs = (all: { timeMs: number }[]) =>
      all.map(({ timeMs }) => timeMs).filter((ms) => ms > 5000 && ms < 49_000);
    expect(timesMs(beats)).toEqual(timesMs(truth).map((ms) => expect.closeTo(ms, -2)));
    expect(episodes).toEqual([]);
  });

  it("finds no beat in the P waves of a standstill", async () => {
    const script: Script = [
      { kind: "sinus", seconds: 30 },
      { kind: "standstill", seconds: 15 },
    ];
    const { beats, episodes } = await analyseWithFault({ script, qrsMv: 0.5, pMv: 0.4 }, blind);
    expect(beats.filter(({ timeMs }) => timeMs > 30_500)).toEqual([]);
    expect(episodes).toMatchObject([{ kind: "asystole", endMs: null }]);
  });

  it.each(["ventricle", "atrium", "both"] as const)(
    "raises asystole when the network takes the pulses of a paced %s for beats",
    async (chambers) => {
      const script: Script = [
        { kind: "paced", seconds: 30, chambers },
        { kind: "paced", seconds: 20, chambers, capture: 0 },
      ];
      const options = { script, leads: ["II" as const], filter: { lowPassHz: 30 }, pacerPulse: { mv: 40 } };
      const { beats, episodes } = await analyseWithFault(options, (beat, pacerPulse) => {
        for (const [i, value] of pacerPulse.entries()) beat[i] = Math.max(beat[i], value);
      });
      expect(beats.filter(({ timeMs }) => timeMs > 30_500)).toEqual([]);
      expect(episodes.filter(({ kind }) => kind === "asystole")).toMatchObject([{ endMs: null }]);
    },
  );
});
