import { readFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { describe, expect, it } from "vitest";
import { exportWaveform } from "../../../ingest/export/export.ts";
import type { ExportSource } from "../../../ingest/export/source.ts";
import { openRecording } from "../../../ingest/files/open.ts";
import { Simulator } from "../../../ingest/simulator/simulator.ts";
import { EXPORT_FORMATS, type ExportFormat } from "../../../protocol/api/file-formats.ts";
import { sliceTrace, type Trace, tracesOf } from "../../../protocol/messages/trace.ts";
import { HOUR_MS } from "../../../support/time.ts";
import { expectSamples, python, readAll, scratchFolder } from "../../helpers/files.ts";
import { needs } from "../../helpers/needs.ts";

const { path } = scratchFolder();
const fromMs = Date.UTC(2025, 5, 1, 8, 0, 0, 500);
const range = { fromMs, toMs: fromMs + 130_000 };
const gap = { fromMs: fromMs + 55_000, toMs: fromMs + 64_000 };

const simulate = (rateHz: number) =>
  new Simulator({ script: [{ kind: "bigeminy", seconds: 130 }], rateHz, abp: true, startMs: fromMs }).next(130_000);
const ecg = simulate(360);
const whole = [...tracesOf(ecg).slice(0, 2), tracesOf(simulate(125))[2]];
const stored = whole.flatMap((trace) => [
  sliceTrace(trace, { fromMs, toMs: gap.fromMs }),
  sliceTrace(trace, { fromMs: gap.toMs, toMs: range.toMs }),
]);
const wanted = whole.map(({ samples, rateHz }) => samples.slice().fill(Number.NaN, 55 * rateHz, 64 * rateHz));

/** The same rising line at three rates. */
const ramps = Object.entries({ II: 500, Pleth: 256, Resp: 60 }).map(([name, rateHz]) => {
  const samples = Float32Array.from({ length: 130 * rateHz }, (_, i) => i / rateHz);
  return { name, unit: name === "II" ? "mV" : "", rateHz, scale: 0.001, samples, startMs: fromMs };
});

function sourceOf(traces: Trace[]): ExportSource {
  return { name: "bed 7", range, beats: ecg.beats, read: async (part) => traces.map((t) => sliceTrace(t, part)) };
}

async function exported(format: ExportFormat, source = sourceOf(stored)): Promise<string> {
  const target = path(`out.${EXPORT_FORMATS[format].extension}`);
  await writeFile(target, await exportWaveform(format, source));
  return target;
}

function expectAll(signals: (number | null)[][], tolerance = 0): void {
  expect(signals).toHaveLength(wanted.length);
  for (const [i, samples] of signals.entries()) expectSamples(samples, wanted[i], tolerance);
}

describe("an export", () => {
  it.each(["edf", "csv", "fhir"] as const)(
    "in %s is read back with its start, its samples and its gap",
    async (format) => {
      const recording = await openRecording(await exported(format, { ...sourceOf(stored), zoneOffsetMs: 2 * HOUR_MS }));
      const channels = await readAll(recording);
      expect(recording.startedAtMs).toBe(fromMs);
      expect(channels.map(({ name, unit }) => `${name} ${unit}`)).toEqual(["II mV", "V1 mV", "ABP mmHg"]);
      for (const lead of [0, 1]) expectSamples(channels[lead].samples, wanted[lead]);
    },
  );

  it("in EDF+ states no date for an upload that had none", async () => {
    const undated = { ...sourceOf([{ ...whole[0], startMs: 0 }]), range: { fromMs: 0, toMs: 9000 }, beats: [] };
    const recording = await openRecording(await exported("edf", { ...undated, zoneOffsetMs: -HOUR_MS }));
    expect(recording).toMatchObject({ startedAtMs: undefined, notes: [] });
  });

  it("in CSV keeps a channel's name from running as a formula", async () => {
    const text = readFileSync(await exported("csv", sourceOf([{ ...whole[0], name: '=SUM(1,"2")' }])), "utf8");
    expect(text.split("\r\n")[0]).toBe('time,elapsed (s),"\'=SUM(1,""2"") (mV)"');
  });

  it("is refused before its first byte when the range is empty", async () => {
    await expect(exportWaveform("edf", sourceOf([]))).rejects.toMatchObject({ code: "export-empty" });
  });

  it.each(Object.keys(EXPORT_FORMATS) as ExportFormat[])("in %s fails if the store does half way", async (format) => {
    const source = sourceOf(stored);
    let reads = 0;
    const read: ExportSource["read"] = (part) => (++reads < 5 ? source.read(part) : Promise.reject(new Error("away")));
    await expect(exported(format, { ...source, read })).rejects.toThrow("away");
  });
});

needs("python").describe("an export read by other tools", () => {
  it("gives PyPI's wfdb the samples, units, start, checksums and beats", async () => {
    const code = `import wfdb, zipfile
zipfile.ZipFile(args[0]).extractall(args[1])
name = args[1] + "/bed_7"
record, digital = (wfdb.rdrecord(name, physical=p) for p in (True, False))
own = wfdb.rdrecord(args[1] + "/own-rates/bed_7_125Hz")
beats = wfdb.rdann(name, "wbt")
answer(dict(signals=[*record.p_signal.T[:2], own.p_signal[:, 0]], resampled=record.p_signal[:, 2], rates=[record.fs, own.fs],
            units=record.units, start=record.base_datetime, symbols=beats.symbol,
            times=beats.sample / beats.fs, sums=[(int(s.sum()) - c) % 65536 for s, c in zip(digital.d_signal.T, digital.checksum)]))`;
    const theirs = await python(code, await exported("wfdb"), path());
    expectAll(theirs.signals);
    expect(theirs).toMatchObject({ units: ["mV", "mV", "mmHg"], start: "2025-06-01 08:00:00.500000", sums: [0, 0, 0] });
    expect(theirs.rates).toEqual([360, 125]);
    // At 5 Hz both rates have a sample, and between those the pressure stays close to its neighbours.
    const shared = (samples: ArrayLike<number>, step: number) => Array.from(samples).filter((_, i) => i % step === 0);
    expectSamples(shared(theirs.resampled, 72), shared(wanted[2], 25));
    const between = Array.from(wanted[0], (_, i) => {
      const [before, after] = [Math.floor, Math.ceil].map((round) => wanted[2][round((i * 125) / 360)]);
      return Number.isNaN(after + 0) ? before : (before + after) / 2;
    });
    expectSamples(theirs.resampled, between, 4);
    expect(theirs.symbols).toEqual(ecg.beats.map(({ type }) => (type === "pvc" ? "V" : "N")));
    expectSamples(
      theirs.times,
      ecg.beats.map(({ timeMs }) => (timeMs - fromMs) / 1000),
      0.0014,
    );
  });

  it("gives PyPI's wfdb a 500 Hz ECG beside waves of 256 and 60 Hz", async () => {
    const code = `import wfdb, zipfile
zipfile.ZipFile(args[0]).extractall(args[1])
record = wfdb.rdrecord(args[1] + "/bed_7")
answer(dict(rate=record.fs, units=record.units, signals=record.p_signal.T))`;
    const theirs = await python(code, await exported("wfdb", sourceOf(ramps)), path("ramps"));
    expect(theirs).toMatchObject({ rate: 500, units: ["mV", "NU", "NU"] });
    // The last samples of a slower wave are held.
    for (const signal of theirs.signals) expectSamples(signal.slice(0, -10), ramps[0].samples.slice(0, -10), 0.0011);
  });

  it("is a Bundle that fhir.resources accepts, with channels that have no unit", async () => {
    const code = `from fhir.resources.R4B.bundle import Bundle
[first, *_] = Bundle.model_validate_json(open(args[0]).read()).entry
answer([c.valueSampledData.origin.code for c in first.resource.component])`;
    expect(await python(code, await exported("fhir", sourceOf(ramps)))).toEqual(["mV", "1", "1"]);
  });

  it("gives pyedflib the samples, units, local start, beats and the gap", async () => {
    const code = `import numpy, pyedflib
edf = pyedflib.EdfReader(args[0])
each = range(edf.signals_in_file)
onsets, _, texts = edf.readAnnotations()
answer(dict(signals=[numpy.where(edf.readSignal(i, digital=True) == -32768, numpy.nan, edf.readSignal(i)) for i in each],
            units=[edf.getPhysicalDimension(i) for i in each], gaps=onsets[texts == "Samples missing"],
            start=edf.getStartdatetime().strftime("%F %T"),
            beats=onsets[texts != "Samples missing"]))`;
    const theirs = await python(code, await exported("edf", { ...sourceOf(stored), zoneOffsetMs: -9.5 * HOUR_MS }));
    expectAll(theirs.signals, 1e-9);
    expect(theirs).toMatchObject({ units: ["mV", "mV", "mmHg"], gaps: [55], start: "2025-05-31 22:30:00" });
    expectSamples(
      theirs.beats,
      ecg.beats.map(({ timeMs }) => (timeMs - fromMs) / 1000),
      1e-4,
    );
  });

  it("is a Bundle that fhir.resources accepts, with the samples and their units", async () => {
    const code = `from fhir.resources.R4B.bundle import Bundle
entries = Bundle.model_validate_json(open(args[0]).read()).entry
channels = list(zip(*([c.valueSampledData for c in entry.resource.component] for entry in entries)))
answer(dict(units=[parts[0].origin.code for parts in channels],
            signals=[[None if v == "E" else float(p.origin.value + p.factor * int(v)) for p in parts for v in p.data.split()] for parts in channels]))`;
    const theirs = await python(code, await exported("fhir"));
    expectAll(theirs.signals);
    expect(theirs.units).toEqual(["mV", "mV", "mm[Hg]"]);
  });
});
