import { describe, expect, it } from "vitest";
import { simulate, simulateBlocks } from "../../../../ingest/simulator/simulator.ts";
import { sinus, watch, watchBlocks } from "../../../helpers/vitals.ts";

const near = (value: number, within: number) => ({
  asymmetricMatch: (actual: number | null) => actual !== null && Math.abs(actual - value) <= within,
  toString: () => `${value} within ${within}`,
});

describe("pressure from an arterial wave", () => {
  it.each([36, 90, 140])("is the wave's own at a mean of %i", async (meanMmHg) => {
    const block = simulate({ script: [sinus(45, { meanMmHg })], abp: true });
    const wave = block.channels[2].samples.subarray(250 * 40);
    const found = await watchBlocks([block]);
    expect(found.at(44).vitals).toMatchObject({
      abpSys: { value: near(Math.max(...wave), 5), quality: "good", source: "waveform" },
      abpDia: { value: near(Math.min(...wave), 4) },
      abpMean: { value: near(meanMmHg, 3) },
      pulseRate: { value: near(72, 2) },
    });
  });

  it("is in mmHg though the wave is in kPa", async () => {
    const block = simulate({ script: [sinus(20, { meanMmHg: 90 })], abp: true });
    const { samples } = block.channels[2];
    Object.assign(block.channels[2], { unit: "kPa", samples: samples.map((mmHg) => mmHg / 7.5) });
    expect((await watchBlocks([block])).at(19).vitals?.abpMean).toMatchObject({ value: near(90, 3), quality: "good" });
  });

  it("calls at medium priority, and in doubt, for a line that has never had an artery's pulse", async () => {
    const block = simulate({ script: [sinus(80, { meanMmHg: 90 })], abp: true });
    block.channels[2].samples = block.channels[2].samples.map((mmHg) => 12 + mmHg / 6);
    const found = await watchBlocks([block]);
    expect(found.kinds).toEqual(["abp-low"]);
    expect(found.raised("abp-low")[0].evidence.text).toContain("May be false: the arterial line is damped");
  });

  it("calls at high priority for 52/28 from the start", async () => {
    const block = simulate({ script: [sinus(25)], abp: true });
    const { samples } = block.channels[2];
    const low = Math.min(...samples.subarray(1000));
    const swing = Math.max(...samples.subarray(1000)) - low;
    block.channels[2].samples = samples.map((mmHg) => 28 + (24 * (mmHg - low)) / swing);
    expect((await watchBlocks([block])).kinds).toContain("abp-extreme-low");
  });

  it("has no number once the line has frozen", async () => {
    const block = simulate({ script: [sinus(30)], abp: true });
    block.channels[2].samples.fill(95, 20 * 250);
    expect((await watchBlocks([block])).at(29).vitals?.abpMean?.value).toBeNull();
  });

  it.each([
    ["flushed", "flush"],
    ["zeroed", "zeroing"],
  ] as const)("has no number while the line is %s, and raises nothing", async (arterialLine, reason) => {
    const found = await watch({ script: [sinus(20), sinus(20, { arterialLine }), sinus(12)], abp: true });
    expect(found.at(30).vitals?.abpMean).toMatchObject({ value: null, reason });
    const shown = found.seconds.flatMap(({ vitals }) => vitals?.abpMean?.value ?? []);
    expect(shown.filter((mmHg) => mmHg < 75 || mmHg > 110)).toEqual([]);
    expect(found.at(51).vitals?.abpSys?.quality).toBe("good");
    expect(found.kinds).toEqual([]);
  });

  it("is missed when the line stays open", async () => {
    const found = await watch({ script: [sinus(20), sinus(65, { arterialLine: "zeroed" })], abp: true });
    expect(found.raised("sensor-off")).toMatchObject([{ evidence: { text: "ABP: zeroing" } }]);
  });

  it("is only a doubtful mean while the line is damped", async () => {
    const found = await watch({ script: [sinus(20), sinus(20, { arterialLine: "damped" })], abp: true });
    expect(found.at(35).vitals).toMatchObject({
      abpSys: { value: null, reason: "damped" },
      abpMean: { value: near(found.at(19).vitals?.abpMean?.value as number, 5), quality: "doubtful" },
    });
  });

  it("has no number while the line is shaken", async () => {
    const block = simulate({ script: [sinus(35)], abp: true });
    const { samples } = block.channels[2];
    for (let i = 250 * 20; i < samples.length; i++) samples[i] += 45 * Math.sin(i / 5) * Math.sin(i / 13);
    expect((await watchBlocks([block])).at(30).vitals?.abpSys).toMatchObject({ value: null, reason: "motion" });
  });

  it("follows the mean down when the pulse is lost", async () => {
    const found = await watch({ script: [sinus(20), sinus(20, { pulseless: {} })], abp: true, pleth: true });
    expect(found.at(35).vitals).toMatchObject({ abpSys: { value: null }, abpMean: { value: near(14, 2) } });
    expect(found.kinds).toContain("abp-extreme-low");
  });

  it("gives way to the monitor's number, and stands in when that stops", async () => {
    const found = await watch({ script: [sinus(15, { vitals: { abpMean: 77 } }), sinus(20)], abp: true });
    expect(found.at(14).vitals?.abpMean).toMatchObject({ value: 77, source: "monitor" });
    expect(found.at(34).vitals?.abpMean).toMatchObject({ quality: "good", source: "waveform" });
    expect(found.kinds).toEqual([]);
  });
});

const bump = (i: number, centre: number): number => Math.exp(-((((i % 100) - centre) / 11) ** 2));

it.each<[string, (i: number) => number]>([
  ["a pulse is lost now and then", (i) => (Math.floor(i / 100) % 9 === 8 ? 0 : bump(i, 50))],
  ["its dicrotic wave is tall", (i) => bump(i, 25) + 0.45 * bump(i, 70)],
])("gives the pleth's pulse rate though %s", async (_, wave) => {
  const samples = Float32Array.from({ length: 125 * 40 }, (_, i) => wave(i));
  const found = await watchBlocks([
    { startMs: 0, channels: [{ name: "PLETH", unit: "NU", rateHz: 125, scale: 0.001, samples }] },
  ]);
  for (const { vitals } of found.seconds.slice(20)) expect(vitals?.pulseRate?.value).toEqual(near(75, 2));
});

describe("the breathing rate", () => {
  it.each([6, 15, 40])("is counted at %i a minute", async (breathsPerMinute) => {
    const found = await watch({ script: [sinus(45, { breathsPerMinute })], resp: true });
    expect(found.at(44).vitals?.respRate).toMatchObject({ value: near(breathsPerMinute, 1), quality: "good" });
  });

  it.each([45, 110])("is 0 in an apnoea that was there from the start, with the heart's ripple at %i", async (bpm) => {
    const found = await watch({ script: [sinus(45, { bpm, breathsPerMinute: 0 })], resp: true });
    expect(found.at(44).vitals?.respRate?.value).toBe(0);
    expect(found.at(44).conditions.map(({ kind }) => kind)).toContain("apnoea");
  });

  it("is counted in a slow wave on a bed without an ECG", async () => {
    const samples = Float32Array.from({ length: 400 }, (_, i) => Math.sin((2 * Math.PI * i) / 30));
    const found = await watchBlocks([
      { startMs: 0, channels: [{ name: "RESP", unit: "NU", rateHz: 10, scale: 0.001, samples }] },
    ]);
    expect(found.at(40).vitals?.respRate?.value).toBe(20);
  });

  it("is no apnoea when the electrodes are off", async () => {
    const found = await watch({ script: [sinus(25), sinus(35, { leadOff: { as: "missing" } })], resp: true });
    expect(found.kinds).toContain("sensor-off");
    expect(found.kinds).not.toContain("apnoea");
  });
});

it("gives the same vitals, ST and conditions however the signal is cut", async () => {
  const script = [sinus(35), sinus(30, { meanMmHg: 42, breathsPerMinute: 0, vitals: { spo2: 78 } })];
  const options = { script, abp: true, pleth: true, resp: true, vitals: { spo2: 97 } };
  const whole = await watch(options);
  const cut = await watchBlocks([...simulateBlocks(options, 332)]);
  const shown = ({ seconds }: typeof whole) =>
    seconds.map(({ vitals, st, conditions }) => ({ vitals, st, conditions }));
  expect(whole.kinds).toEqual(expect.arrayContaining(["desat", "apnoea", "abp-extreme-low"]));
  expect(shown(cut)).toEqual(shown(whole));
});
