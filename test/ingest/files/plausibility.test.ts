import { describe, expect, it } from "vitest";
import { analyseRecording } from "../../../app/analyse-recording.ts";
import { openRecording } from "../../../ingest/files/open.ts";
import { models } from "../../helpers/analysis.ts";
import { expectSamples, readFile, scratchFolder } from "../../helpers/files.ts";
import { edfOf, observation, type TestSignal } from "./samples.ts";
import { MILLIVOLTS, RATE_HZ, table } from "./tables.ts";

const { write } = scratchFolder();
const [ECG, CHEST] = MILLIVOLTS;
const wave = (value: (seconds: number, i: number) => number): number[] => ECG.map((_, i) => value(i / RATE_HZ, i));
const times = (factor: number, values = ECG): number[] => values.map((value) => value * factor);
/** From -1 to 1. */
const NOISE = wave((_, i) => ((Math.sin(i * 12.9898) * 43_758.5453) % 1) + 0);
const HUM = wave((seconds) => 1.5 * Math.sin(2 * Math.PI * 50.1 * seconds));

/** Writes signals in each format that states a unit. */
const WRITERS: Record<string, (signals: TestSignal[]) => string> = {
  EDF: (signals) => write("a.edf", edfOf(signals)),
  WFDB(signals) {
    const gains = signals.map(({ values }) => 30_000 / (Math.max(...values.map(Math.abs)) || 1));
    const frames = ECG.flatMap((_, n) => signals.map(({ values }, i) => Math.round(values[n] * gains[i])));
    write("a.dat", Buffer.from(Int16Array.from(frames).buffer));
    const lines = signals.map(({ name, unit }, i) => {
      const sum = frames.reduce((total, value, n) => (n % signals.length === i ? total + value : total), 0);
      return `a.dat 16 ${gains[i]}/${unit} 16 0 0 ${(sum << 16) >> 16} 0 ${name}`;
    });
    return write("a.hea", [`a ${signals.length} ${RATE_HZ} ${ECG.length}`, ...lines].join("\n"));
  },
  FHIR(signals) {
    const component = signals.map(({ name, unit, values }) => ({
      code: { text: name },
      valueSampledData: { origin: { value: 0, unit }, period: 2.778, data: values.join(" ") },
    }));
    return write("a.json", JSON.stringify(observation({}, { component })));
  },
  CSV(signals) {
    const head = `time,${signals.map(({ name, unit }) => `${name} (${unit})`)}`;
    return write(
      "a.csv",
      table(head, ({ i, t }) => `${t},${signals.map(({ values }) => values[i])}`),
    );
  },
};
const lead = (unit: string, values = ECG, name = "II"): TestSignal => ({ name, unit, values });

describe.each(Object.entries(WRITERS))("a file in %s", (_, writeSignals) => {
  it.each([
    ["microvolts called millivolts", "mV", 1000, /1,\d00 mV.*implausible.*divided by 1,000/],
    ["microvolts called volts", "V", 1000, /implausible.*divided by 1,000,000/],
  ])("is rescaled with a note, for %s", async (_, unit, factor, note) => {
    const signals = [lead(unit, times(factor)), lead(unit, times(factor / 20, CHEST), "V1")];
    const { channels, notes } = await readFile(writeSignals(signals));
    expect([channels[0].unit, notes]).toEqual(["mV", [expect.stringMatching(note)]]);
    expectSamples(channels[0].samples, ECG, 0.001);
    expectSamples(channels[1].samples, times(1 / 20, CHEST), 0.001);
  });

  it("follows --unit, and says what it overruled", async () => {
    const { channels, notes } = await readFile(writeSignals([lead("uV")]), { unit: "mV" });
    expect(notes).toEqual([expect.stringContaining("read in mV as --unit says, though the file states uV")]);
    expectSamples(channels[0].samples, ECG, 0.001);
  });

  it("keeps faint noise faint, since it could pass for VF", async () => {
    const { channels, notes } = await readFile(writeSignals([lead("mV", times(0.001, NOISE))]));
    expect(notes).toEqual([expect.stringMatching(/swings by only 2 µV/)]);
    expectSamples(channels[0].samples, times(0.001, NOISE), 0.001);
  });

  it("keeps the glitches of a flat line faint, since they would pass for beats", async () => {
    const glitches = wave((seconds) => 0.004 * Math.exp(-((((seconds % 0.8) - 0.4) / 0.012) ** 2)));
    const { channels, notes } = await readFile(writeSignals([{ ...lead("mV", glitches), range: ["-1", "1"] }]));
    expect(notes).toEqual([expect.stringMatching(/swings by only.*the line is flat, or its unit is wrong/)]);
    expect(Math.max(...channels[0].samples)).toBeLessThan(0.005);
  });

  it("is not made smaller for its tall pacer pulses", async () => {
    const paced = ECG.map((mv, i) => (i % 300 === 20 ? 250 : mv));
    const { channels, notes } = await readFile(writeSignals([lead("mV", paced)]));
    expect(notes).toEqual([]);
    expectSamples(channels[0].samples, paced, 0.01);
  });

  it("keeps a faint lead beside a usual one", async () => {
    const { channels, notes } = await readFile(writeSignals([lead("mV"), lead("mV", times(0.002), "V1")]));
    expect(notes).toEqual([]);
    expectSamples(channels[1].samples, times(0.002), 0.001);
  });

  it("is refused if it is far too large and shows no heart, until --unit confirms it", async () => {
    const path = writeSignals([lead("mV", times(500, NOISE))]);
    await expect(readFile(path)).rejects.toThrow(/implausible.*pass --unit/);
    expect((await readFile(path, { unit: "mV" })).notes).toEqual([expect.stringContaining("implausible")]);
  });

  it("names what it leaves out: a counter, a saturation called pleth, and other signals", async () => {
    const { channels, notes } = await readFile(
      writeSignals([
        lead(
          "mV",
          wave((_, i) => Math.floor(i / 2) % 8),
          "A",
        ),
        lead("mV", ECG, "B"),
        lead(
          "NU",
          wave((seconds) => (seconds < 6 ? 97 : 96)),
          "Pleth",
        ),
        lead("uV", NOISE, "EEG"),
        lead("mV", times(1000, wave(Math.sin)), "C"),
      ]),
    );
    expect(channels.map(({ name }) => name)).toEqual(["B"]);
    for (const name of ["A", "Pleth", "EEG", "C"]) expect(notes.join()).toMatch(new RegExp(`left out [^:]*"${name}"`));
  });

  it("notes each flag that it has no use for", async () => {
    const { notes } = await readFile(writeSignals([lead("mV")]), { layout: "3x4", speedMmPerS: 50 });
    expect(notes).toEqual(["--paper-speed", "--layout"].map((flag) => expect.stringContaining(`${flag} does not`)));
  });
});

describe("an EDF file whose complexes are of a microvolt", () => {
  it("is rescaled with a note if its range could hold no ECG", async () => {
    const { channels, notes } = await readFile(WRITERS.EDF([lead("uV")]));
    expect(notes).toEqual([expect.stringMatching(/range of only ±\d µV, which is implausible.*multiplied by 1,000/)]);
    expectSamples(channels[0].samples, ECG, 0.001);
  });

  const peak = Math.max(...ECG).toFixed(3);
  it.each<[string, string]>([
    ["-1.9", "2.1"],
    [`-${peak}`, peak],
    ["-200", "200"],
  ])("is left as it is, with a note, if its range is from %s to %s µV", async (...range) => {
    const { channels, notes } = await readFile(WRITERS.EDF([{ ...lead("uV"), range }]));
    expect([channels[0].unit, notes]).toEqual(["uV", [expect.stringContaining("swings by only")]]);
  });
});

describe("a flag", () => {
  it("for the unit is not applied where it would spoil a file that states a right one", async () => {
    const { channels, notes } = await readFile(WRITERS.EDF([lead("mV")]), { unit: "uV", decimal: "comma" });
    expect(notes).toEqual([expect.stringContaining("--decimal does not"), expect.stringContaining("--unit was not")]);
    expectSamples(channels[0].samples, ECG, 0.001);
  });

  it("for the ECG is noted on a file of numbers", async () => {
    const { notes } = await readFile(write("numbers.csv", "time,SpO2,BIS\n0,97,40\n1,96,41\n"), { leads: ["II"] });
    expect(notes).toEqual([expect.stringContaining('left out "BIS"'), expect.stringContaining("--leads does not")]);
  });
});

describe("the analysis of a file", () => {
  const analyse = async (values: number[]) =>
    analyseRecording(await openRecording(WRITERS.EDF([lead("mV", values)])), models);

  it.each([
    ["a constant value", times(0), /one constant value/],
    ["a trace too faint", times(0.002, NOISE), /only 4 µV.*--unit/],
    ["hum", HUM, /mains hum/],
    ["a standstill", times(0.02, NOISE), /Unless the heart did not beat, its electrodes were off/],
    ["breathing", wave((seconds) => Math.sin(1.5 * seconds)), /not an ECG \(--leads/],
    ["one second", ECG.slice(100, 100 + RATE_HZ).map(() => 0), /too short/],
  ])("gives the likely cause if no heartbeat is found: %s", async (_, values, cause) => {
    const { notes } = await analyse(values);
    expect(notes.at(-1)).toMatch(/^a: no heartbeat was found/);
    expect(notes.at(-1)).toMatch(cause);
  });

  it("doubts the sampling rate if the heart rate is rare throughout", async () => {
    const signal = table("", ({ a }) => a).repeat(4);
    const recording = await openRecording(write("slow.csv", signal), { rateHz: 110 });
    const { notes } = await analyseRecording(recording, models);
    expect(notes).toEqual([expect.stringMatching(/mean heart rate of 2\d bpm is rare.*sampling rate/)]);
  });

  it("has no note if the heart stops part of the way", async () => {
    const { notes, episodes } = await analyse([...ECG, ...times(0.02, NOISE)]);
    expect([notes, episodes.map(({ kind }) => kind)]).toEqual([[], expect.arrayContaining(["asystole"])]);
  });

  it("calls hum from the start a lead that is off, and follows the heart afterwards", async () => {
    const { episodes, heartRateBpm } = await analyse([...HUM, ...ECG]);
    expect(episodes.map(({ kind }) => kind)).toEqual(["lead-off", "cannot-analyse"]);
    expect(heartRateBpm?.mean).toBeGreaterThan(60);
  });
});
