import { afterAll, beforeAll, describe, expect, it } from "vitest";
import type { BeatView } from "../../../../protocol/api/review.ts";
import { isoTime } from "../../../../support/time.ts";
import { NO_ANALYSER, playPacedPatient } from "../../../helpers/paced-patient.ts";
import { startWard, type TestWard } from "../../../helpers/ward.ts";

let ward: TestWard;
let patient: Awaited<ReturnType<typeof playPacedPatient>>;
beforeAll(async () => {
  ward = await startWard(NO_ANALYSER);
  patient = await playPacedPatient(ward, "P1");
});
afterAll(() => ward.close());

const get = async (what: string, { fromMs, toMs }: { fromMs: number; toMs: number } = patient, more = "") =>
  (await ward.call("GET", `/v1/beds/P1/${what}?from=${isoTime(fromMs)}&to=${isoTime(toMs)}${more}`)).body;

describe("stored pacer pulses", () => {
  it("come with the waveform of their own time, whichever second reported them", async () => {
    const { pulsesMs } = patient;
    expect((await get("waveform")).pacerPulses).toEqual(pulsesMs.map(isoTime));
    expect((await get("waveform", { fromMs: pulsesMs[3], toMs: pulsesMs[4] })).pacerPulses).toEqual([
      isoTime(pulsesMs[3]),
    ]);
    expect(await get("waveform", { fromMs: pulsesMs[3] + 1, toMs: pulsesMs[4] })).not.toHaveProperty("pacerPulses");
  });

  it("are marked on a report's strips, as are beats from the pulse", async () => {
    const [, strip] = /(ECG: Pacer not capturing.*?)<\/svg>/s.exec(await get("report")) ?? [];
    expect(/class="pacer-marks" d="(.*?)"/.exec(strip)?.[1].match(/M/g)).toHaveLength(7);
    expect(strip.match(/>○</g)).toHaveLength(4);
  });
});

describe("a stored beat from the pulse", () => {
  it("keeps its source in the list of beats and in an export, and is in no group of shapes", async () => {
    const beats: BeatView[] = (await get("beats")).beats;
    expect(beats.map(({ source }) => source)).toEqual([...Array(16).fill(undefined), ...Array(4).fill("pulse")]);
    expect((await get("shapes")).groups).toMatchObject([{ modelType: "paced", beats: 16 }]);
    expect((await get("export", patient, "&format=edf")).match(/From the pulse/g)).toHaveLength(4);
  });

  it("is neither explained nor relabelled", async () => {
    const id = encodeURIComponent((await get("beats")).beats.at(-1).id);
    const refusal = { status: 409, body: { error: { code: "beat-from-pulse" } } };
    expect(await ward.call("GET", `/v1/beats/${id}/explanation`)).toMatchObject(refusal);
    expect(await ward.call("PUT", `/v1/beats/${id}/label`, { type: "pvc" })).toMatchObject(refusal);
  });
});
