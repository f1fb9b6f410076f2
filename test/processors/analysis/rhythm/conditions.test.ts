import { describe, expect, it } from "vitest";
import type { Script } from "../../../../ingest/simulator/script.ts";
import { simulate } from "../../../../ingest/simulator/simulator.ts";
import { Analysis } from "../../../../processors/analysis/analysis.ts";
import { CONDITIONS, type ConditionKind } from "../../../../protocol/messages/conditions.ts";
import { DEFAULT_LIMITS, type Limits } from "../../../../protocol/messages/limits.ts";
import { analyseBlocks, analyseSimulated, models } from "../../../helpers/analysis.ts";
import { MONITOR_TIMELINES, NUMBER_TIMELINES, WAVE_TIMELINES } from "../vitals/timelines.ts";

const sinus = (seconds: number, more = {}) => ({ kind: "sinus" as const, seconds, ...more });
const paced = (seconds: number, more = {}) => ({ kind: "paced" as const, seconds, ...more });
/** The event begins at 30 s, and sinus rhythm follows it. */
const around = (...event: Script): Script => [sinus(30), ...event, sinus(75)];
const run = (beats: number, bpm: number) => ({ kind: "run" as const, beats, bpm });
const drowned = { artefact: { mv: 6 } };

/** Each condition, the seconds within which it is raised, its event, and a near miss. */
const TIMELINES: [ConditionKind, number, Script, Script][] = [
  ["asystole", 5, [{ kind: "asystole", seconds: 10 }], [{ kind: "pause", rrMs: 3500 }]],
  ["vfib", 8, [{ kind: "vfib", seconds: 15 }], [{ kind: "vtach", seconds: 15, bpm: 160 }]],
  ["vtach", 5, [run(5, 160)], [run(4, 160)]],
  ["pulse-lost", 10, [sinus(15, { pulseless: {} })], [sinus(15, { arterialLine: "zeroed" })]],
  ["extreme-brady", 10, [sinus(25, { bpm: 32 })], [sinus(25, { bpm: 45 })]],
  ["extreme-tachy", 10, [sinus(25, { bpm: 160 })], [sinus(25, { bpm: 130 })]],
  ["pacer-not-capturing", 16, [paced(10), paced(12, { capture: 0.6 })], [paced(22)]],
  ["pacer-not-pacing", 14, [paced(10), { kind: "pause", rrMs: 2200 }], [paced(10), sinus(20, { bpm: 60 })]],
  ["nsvt", 6, [run(3, 150)], [{ kind: "couplet" }]],
  ["ventricular-rhythm", 8, [{ kind: "ventricular-rhythm", seconds: 15, bpm: 70 }], [run(4, 70)]],
  ["pause", 6, [{ kind: "pause", rrMs: 3000 }], [{ kind: "pause", rrMs: 2200 }]],
  ["svt", 6, [{ kind: "svt", seconds: 15, bpm: 180 }], [{ kind: "svt", seconds: 15, bpm: 135 }]],
  ["rate-low", 13, [sinus(30, { bpm: 44 })], [sinus(30, { bpm: 55 })]],
  ["rate-high", 13, [sinus(30, { bpm: 130 })], [sinus(30, { bpm: 113 })]],
  ["afib", 40, [{ kind: "afib", seconds: 60 }], [sinus(60, { pacPerMinute: 10, pvcPerMinute: 5 })]],
  ["r-on-t", 5, [{ kind: "pvc", couplingMs: 290 }], [{ kind: "pvc", couplingMs: 450 }]],
  ["couplet", 5, [{ kind: "couplet" }], [{ kind: "pvc" }]],
  ["bigeminy", 9, [{ kind: "bigeminy", seconds: 20 }], [{ kind: "trigeminy", seconds: 20 }]],
  ["trigeminy", 11, [{ kind: "trigeminy", seconds: 20 }], [{ kind: "bigeminy", seconds: 20 }]],
  ["pvc-rate", 32, [{ kind: "trigeminy", seconds: 40 }], [{ kind: "trigeminy", seconds: 20 }]],
  ["lead-off", 3, [sinus(8, { leadOff: { as: "missing" } })], [sinus(0.5, { leadOff: { as: "missing" } })]],
  ["cannot-analyse", 13, [sinus(25, drowned)], [sinus(25, { artefact: { mv: 6, leads: ["V1"] } })]],
];

describe.each(TIMELINES)("%s", (kind, withinSeconds, event, nearMiss) => {
  const abp = kind === "pulse-lost";

  it(`is raised once within ${withinSeconds} s, with evidence, and ends with its cause`, async () => {
    const { episodes } = await analyseSimulated({ script: around(...event), abp });
    const own = episodes.filter((episode) => episode.kind === kind);
    expect(own).toEqual([expect.objectContaining({ endMs: expect.any(Number) })]);
    expect(own[0].raisedMs).toBeGreaterThan(30_000);
    expect(own[0].raisedMs).toBeLessThanOrEqual(30_000 + 1000 * withinSeconds);
    expect(own[0].onsetMs).toBeLessThan(own[0].raisedMs);
    expect(own[0].evidence.text).not.toMatch(/NaN|undefined|Infinity|^$/);
    expect(Object.values(own[0].evidence.values).every(Number.isFinite)).toBe(true);
  });

  it("stays quiet on its near miss", async () => {
    expect((await analyseSimulated({ script: around(...nearMiss), abp })).kinds).not.toContain(kind);
  });
});

describe("conditions", () => {
  it("each have a timeline, here or with the vitals, but for those that the roles raise", () => {
    const timelines = [...TIMELINES, ...NUMBER_TIMELINES, ...WAVE_TIMELINES, ...MONITOR_TIMELINES];
    const tested: string[] = timelines.map(([kind]) => kind);
    const untested = Object.keys(CONDITIONS).filter((kind) => !tested.includes(kind));
    expect(untested).toEqual(["no-data", "two-devices", "clock-offset", "delivery-failed", "no-recipient"]);
  });

  it("stay quiet through ten minutes of sinus rhythm", async () => {
    expect(await analyseSimulated({ script: [sinus(600)], abp: true })).toMatchObject({ episodes: [], heldBack: [] });
  });

  it("raise asystole within 5 s of the last beat, wherever in the second it falls", async () => {
    for (let tenths = 0; tenths < 10; tenths++) {
      const script: Script = [sinus(12), { kind: "asystole", seconds: 8, pWaves: tenths % 2 === 0 }];
      const { episodes, truth } = await analyseSimulated({ script, startMs: 100 * tenths });
      const delayMs = Number(episodes.find(({ kind }) => kind === "asystole")?.raisedMs) - Number(truth.at(-1)?.timeMs);
      expect(delayMs).toBeGreaterThan(3950);
      expect(delayMs).toBeLessThanOrEqual(5000);
    }
  });

  it("never overlap with the last of their kind", async () => {
    const burst = { kind: "trigeminy" as const, seconds: 30 };
    const { episodes } = await analyseSimulated({ script: around(burst, sinus(55), burst) });
    const [first, second] = episodes.filter(({ kind }) => kind === "pvc-rate");
    expect(second.onsetMs).toBeGreaterThanOrEqual(Number(first.endMs));
  });

  it("count no PVC rate in a run that has its own alarm", async () => {
    expect((await analyseSimulated({ script: around(run(15, 160)) })).kinds).not.toContain("pvc-rate");
  });

  it("raise a rate that falls to just above the extreme limit, but not one that was always there", async () => {
    const slow = sinus(40, { bpm: 41.5 });
    expect((await analyseSimulated({ script: around(slow) })).kinds).toContain("extreme-brady");
    expect((await analyseSimulated({ script: [sinus(60, { bpm: 43 })] })).kinds).not.toContain("extreme-brady");
  });

  it("make one episode of a rate that hovers at its limit", async () => {
    const hover = [124, 119, 124, 119, 124].map((bpm) => sinus(12, { bpm }));
    const { episodes } = await analyseSimulated({ script: around(...hover) });
    expect(episodes.filter(({ kind }) => kind === "rate-high")).toHaveLength(1);
  });

  it.each<[ConditionKind, Partial<Limits>, Script]>([
    ["rate-high", { rateHighBpm: 90 }, [sinus(30, { bpm: 100 })]],
    ["vtach", { vtachBeats: 4 }, [run(4, 160)]],
    ["pause", { pauseSeconds: 1.5 }, [{ kind: "pause", rrMs: 2000 }]],
  ])("follow a stay's own limit for %s", async (kind, limits, event) => {
    const analysis = new Analysis(models);
    analysis.setLimits({ ...DEFAULT_LIMITS, ...limits });
    const seconds = await analysis.push(simulate({ script: around(...event) }));
    expect(seconds.flatMap((second) => second.conditions.map((condition) => condition.kind))).toContain(kind);
  });

  it.each([170, 200, 230])("keep calling a sustained VT at %i a minute VT, and count its beats", async (bpm) => {
    const { kinds, missed } = await analyseSimulated({ script: around({ kind: "vtach", seconds: 40, bpm }) });
    expect(kinds).toContain("vtach");
    expect(kinds).not.toContain("vfib");
    expect(missed).toEqual([]);
  });

  it("find VF in time when its first waves pass for a few slow ventricular beats", async () => {
    const script: Script = [sinus(31, { bpm: 71 }), { kind: "vfib", seconds: 10 }];
    const { episodes } = await analyseSimulated({ script, seed: 755_447, startMs: 200, leads: ["II"] });
    expect(episodes.find(({ kind }) => kind === "vfib")?.raisedMs).toBeLessThanOrEqual(38_000);
  });

  it("raise VF for waves without beats when the arbiter wavers between VF and VT, but not when it sees noise", async () => {
    const block = simulate({ script: [sinus(16), { kind: "vfib", seconds: 12 }], leads: ["II"] });
    const raisedMs = async (interference: number) => {
      const arbiter = async (_: Float32Array, { nowMs }: { nowMs: number }) => ({
        fibrillation: nowMs < 19_000 ? 0 : nowMs % 2000 === 0 ? 0.55 : 0.3,
        tachycardia: nowMs < 19_000 ? 0 : 0.6,
        interference,
      });
      return (await analyseBlocks([block], { arbiter })).episodes.find(({ kind }) => kind === "vfib")?.raisedMs;
    };
    expect(await raisedMs(0)).toBeLessThanOrEqual(25_000);
    expect(await raisedMs(0.5)).toBeUndefined();
  });

  it("follow VT into VF without a silent second", async () => {
    const { seconds, episodes } = await analyseSimulated({
      script: [sinus(30), { kind: "vtach", seconds: 20, bpm: 200 }, { kind: "vfib", seconds: 20 }],
    });
    expect(episodes.find(({ kind }) => kind === "vfib")?.raisedMs).toBeGreaterThan(50_000);
    const rhythms = seconds.filter(({ timeMs }) => timeMs >= 35_000).map(({ rhythm }) => rhythm);
    expect([...new Set(rhythms)]).toEqual(["vtach", "vfib"]);
  });

  it("tell of VT in a sentence, with its beats", async () => {
    const { seconds, truth } = await analyseSimulated({ script: around(run(7, 168)), abp: true });
    const evidence = seconds.flatMap((second) => second.conditions).findLast(({ kind }) => kind === "vtach")?.evidence;
    expect(evidence?.text).toMatch(/^7 ventricular beats at 16\d\/min, in both leads; pulse (weak|lost)$/);
    const ventricular = truth.filter((beat) => beat.aami === "V");
    expect(evidence?.beatTimesMs).toEqual(ventricular.map((beat) => expect.closeTo(beat.timeMs, -2)));
  });
});

describe("true arrhythmia or interference", () => {
  const highPriority = (kinds: ConditionKind[]) => kinds.filter((kind) => CONDITIONS[kind].priority === "high");

  it.each([1, 2, 3, 4])("never dismisses fibrillation as interference (patient %i)", async (seed) => {
    const kinds: Script = [
      { kind: "vfib", seconds: 20, mv: 0.25 },
      { kind: "vfib", seconds: 20, mv: 1.5 },
      { kind: "vfib", seconds: 20, artefact: { leads: ["V1"] } },
      { kind: "vfib", seconds: 20, leadOff: { leads: ["II"] } },
      { kind: "vflutter", seconds: 20 },
    ];
    for (const event of kinds) {
      const { episodes } = await analyseSimulated({ script: [sinus(20), event], seed });
      const alarm = episodes.find(({ kind }) => kind === "vfib" || kind === "vtach");
      expect(alarm?.raisedMs, JSON.stringify(event)).toBeLessThanOrEqual(30_000);
    }
  });

  it.each([1, 2, 3, 4])("leaves no patient unwatched when artefact covers fibrillation (patient %i)", async (seed) => {
    const { seconds } = await analyseSimulated({
      script: [sinus(20), { kind: "vfib", seconds: 30, ...drowned }],
      seed,
    });
    const silent = seconds.filter((second) => second.timeMs > 33_000 && second.conditions.length === 0);
    expect(silent.map((second) => second.timeMs)).toEqual([]);
  });

  it.each([1, 2, 3, 4])("raises nothing lethal for motion artefact (patient %i)", async (seed) => {
    for (const artefact of [{ leads: ["II" as const], mv: 3 }, { mv: 1 }]) {
      expect(highPriority((await analyseSimulated({ script: around(sinus(20, { artefact })), seed })).kinds)).toEqual(
        [],
      );
    }
  });

  it("holds back asystole, with the reason, while the pulse goes on", async () => {
    const { kinds, heldBack } = await analyseSimulated({ script: around(sinus(15, { leadOff: {} })), abp: true });
    expect(kinds).toEqual(["lead-off", "cannot-analyse"]);
    expect(heldBack).toMatchObject([{ kind: "asystole", reason: "The ABP pulse goes on" }]);
  });

  it("raises asystole beside lead-off for a flat line that no pulse contradicts", async () => {
    const { kinds } = await analyseSimulated({ script: around(sinus(8, { leadOff: {} })) });
    expect(kinds).toEqual(expect.arrayContaining(["asystole", "lead-off"]));
  });

  it("raises asystole when the pulse is lost too", async () => {
    const { episodes } = await analyseSimulated({
      script: around({ kind: "asystole", seconds: 8 }),
      abp: true,
      pleth: true,
    });
    expect(episodes[0]).toMatchObject({ kind: "asystole", evidence: { text: expect.stringContaining("pulse lost") } });
  });
});

describe("the rhythm label and rate", () => {
  it.each<[string, number | null, Script[0]]>([
    ["sinus", 72, sinus(40)],
    ["sinus-brady", 52, sinus(40, { bpm: 52 })],
    ["sinus-tachy", 110, sinus(40, { bpm: 110 })],
    ["svt", 180, { kind: "svt", seconds: 40 }],
    ["paced", 70, { kind: "paced", seconds: 40 }],
    ["bigeminy", 72, { kind: "bigeminy", seconds: 40 }],
    ["ventricular", 60, { kind: "ventricular-rhythm", seconds: 20 }],
    ["vtach", 170, { kind: "vtach", seconds: 40 }],
    ["vfib", null, { kind: "vfib", seconds: 40 }],
    ["asystole", 0, { kind: "asystole", seconds: 40 }],
    ["unknown", null, sinus(40, { leadOff: { as: "missing" } })],
  ])("are %s and %s", async (rhythm, bpm, segment) => {
    const { seconds } = await analyseSimulated({ script: [sinus(30), segment] });
    expect(seconds[3].rhythm).toBe("learning");
    expect(seconds.at(-2)).toMatchObject({ rhythm, heartRateBpm: bpm && expect.closeTo(bpm, -1) });
  });
});
