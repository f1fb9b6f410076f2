import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { openRecording } from "../../../../ingest/files/open.ts";
import { readAnnotations } from "../../../../ingest/files/wfdb/annotations.ts";
import { Random } from "../../../../ingest/simulator/random.ts";
import type { Script } from "../../../../ingest/simulator/script.ts";
import { simulate } from "../../../../ingest/simulator/simulator.ts";
import { channelRole } from "../../../../protocol/messages/channels.ts";
import type { Channel, SignalBlock } from "../../../../protocol/messages/frame.ts";
import { matchBeats } from "../../../../research/evaluate/match.ts";
import { referenceBeats } from "../../../../research/evaluate/reference.ts";
import { analyseBlocks, analyseSimulated } from "../../../helpers/analysis.ts";
import { found, needs } from "../../../helpers/needs.ts";

type Wave = (seconds: number, random: Random) => number;
const sine = (hz: number, seconds: number) => Math.sin(2 * Math.PI * hz * seconds);
const DEAD: Record<string, (size: number) => Wave> = {
  quiet: (size) => (_, random) => 0.02 * size * random.normal(),
  flickering: () => (_, random) => 1.8 + 0.005 * Math.round(0.4 * random.normal()),
  hissing: (size) => (_, random) => 0.2 * size * random.normal(),
  hum50: (size) => (t, random) => 2 * size * (sine(50, t) + 0.1 * sine(150, t)) + 0.005 * random.normal(),
  hum60: (size) => (t, random) => 2 * size * sine(59.9, t) + 0.005 * random.normal(),
  drifting: (size) => (t, random) => size * (2 * sine(0.13 + size / 3, t) + sine(0.31, t)) + 0.005 * random.normal(),
};
const NAMES = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5"];

function deadLead(like: Channel, name: string, wave: Wave, seed = 0): Channel {
  const random = new Random(seed, 0);
  return { ...like, name, unit: "mV", samples: like.samples.map((_, i) => wave(i / like.rateHz, random)) };
}

const deadLeads = fc.array(
  fc.record({
    kind: fc.constantFrom(...Object.keys(DEAD)),
    size: fc.integer({ min: 1, max: 10 }),
    first: fc.boolean(),
  }),
  { minLength: 1, maxLength: 11, size: "max" },
);

function withDeadLeads(block: SignalBlock, dead: { kind: string; size: number; first: boolean }[]): SignalBlock {
  const channels = [...block.channels];
  for (const [i, { kind, size, first }] of dead.entries()) {
    const lead = deadLead(block.channels[0], NAMES[i], DEAD[kind](size / 10), i);
    if (first) channels.unshift(lead);
    else channels.push(lead);
  }
  return { ...block, channels };
}

const alarms = ({ episodes }: Awaited<ReturnType<typeof analyseBlocks>>) => episodes.map(({ kind }) => kind);
const sinus = (seconds: number, more = {}) => ({ kind: "sinus" as const, seconds, ...more });

describe("dead leads", () => {
  it("hide no lethal rhythm, and add no alarm", async () => {
    const event = fc.constantFrom<Script[0]>(
      { kind: "vfib", seconds: 12 },
      { kind: "asystole", seconds: 12 },
      { kind: "vtach", seconds: 12 },
      sinus(14, { artefact: { mv: 6 } }),
    );
    const property = fc.asyncProperty(event, deadLeads, fc.nat(99), async (segment, dead, seed) => {
      const block = simulate({ script: [sinus(15), segment], leads: ["V6"], seed });
      const alone = await analyseBlocks([block]);
      expect(alone.episodes.length).toBeGreaterThan(0);
      expect(alarms(await analyseBlocks([withDeadLeads(block, dead)]))).toEqual(alarms(alone));
    });
    await fc.assert(property, { seed: 2, numRuns: 16 });
  });

  it.each(["noise", "hum", "drift"] as const)("are never rated good when they show only %s", async (as) => {
    const { seconds, episodes } = await analyseSimulated({ script: [sinus(20)], deadLeads: { II: { as } } });
    for (const { leads } of seconds.slice(6))
      expect(leads.map(({ quality }) => quality === "good")).toEqual([false, true]);
    expect(episodes).toEqual([]);
  });

  it.each(["noise", "hum"] as const)("are called off when a working lead turns to %s, until it is back", async (as) => {
    const script = [sinus(20), sinus(25, { deadLeads: { II: { as } } }), sinus(10)];
    const { episodes, missed, invented } = await analyseSimulated({ script });
    const evidence = { text: expect.stringMatching(/^Off: II .*goes on in V1$/), values: { leadsOff: 1, leadsOn: 1 } };
    expect(episodes).toMatchObject([{ kind: "lead-off", endMs: expect.any(Number), evidence }]);
    expect([...missed, ...invented]).toEqual([]);
  });

  it("do not turn the loss of the only working lead into asystole", async () => {
    const script = [sinus(20), sinus(15, { leadOff: { leads: ["II"], as: "missing" } })];
    const { kinds, episodes } = await analyseSimulated({ script, deadLeads: { V1: { as: "noise" } } });
    expect(kinds).toEqual(["lead-off", "cannot-analyse"]);
    expect(episodes[0].evidence).toMatchObject({
      text: expect.stringContaining("no lead is left"),
      values: { leadsOn: 0 },
    });
  });

  it("take over when they come alive, and the working lead dies", async () => {
    const script = [
      sinus(20, { deadLeads: { V1: { as: "noise" } } }),
      sinus(20, { deadLeads: { II: { as: "noise" } } }),
    ];
    const { kinds, missed } = await analyseSimulated({ script });
    expect(kinds).toEqual(["lead-off"]);
    expect(missed.length).toBeLessThanOrEqual(2);
  });
});

describe("mains hum", () => {
  const hum = (mv: number, hz: number) => (t: number) => mv * sine(hz, t);

  it.each([
    [0.2, 50, 250],
    [1.5, 60, 500],
    [5, 50, 125],
  ])("of %f mV at %i Hz, before the electrodes are on, is no asystole", async (mv, hz, rateHz) => {
    const { kinds, seconds } = await analyseSimulated({ script: [sinus(35)], leads: ["II"], rateHz }, (value, t) =>
      t < 20 ? hum(mv, hz)(t) : value,
    );
    expect(kinds).toEqual(["lead-off", "cannot-analyse"]);
    expect(seconds.at(-2)).toMatchObject({ rhythm: "sinus", conditions: [] });
  });

  it("that was there beside the beats does not excuse their end", async () => {
    const script: Script = [sinus(20), { kind: "asystole", seconds: 12 }];
    const { kinds } = await analyseSimulated({ script, leads: ["II"] }, (value, t) => value + hum(0.5, 50)(t));
    expect(kinds).toEqual(["asystole"]);
  });

  it("is not assumed of a patient who is connected in asystole", async () => {
    expect((await analyseSimulated({ script: [{ kind: "asystole", seconds: 10 }] })).kinds).toEqual(["asystole"]);
  });
});

describe("an input with only the amplifier's own noise", () => {
  it("is off, and no asystole, until a heart is connected", async () => {
    const { kinds } = await analyseSimulated({ script: [sinus(30)], leads: ["II"] }, (value, t) =>
      t < 15 ? 0.003 * Math.sin(1000 * t * t) : value,
    );
    expect(kinds).toEqual(["lead-off", "cannot-analyse"]);
  });
});

describe("a channel's name", () => {
  it.each(["No signal", "Nothing", "unused 2", "Pressure", "Pressure 3", "Airway pressure", "ICP", "Marker"])(
    "%s is no lead, even in WFDB's default unit",
    (name) => expect(channelRole({ name, unit: "mV" })).not.toBe("ecg"),
  );

  it.each(["ECG 2", "MLII", "V", "Lead aVF", "ch1", "record 100, signal 0"])("%s is a lead", (name) =>
    expect(channelRole({ name, unit: "mV" })).toBe("ecg"),
  );
});

needs("data").describe("dead leads beside a real ICU lead", () => {
  const SECONDS = 120;

  async function excerpt(record: string) {
    const path = join(found.data, "icu2014", record);
    const samples: number[] = [];
    const recording = await openRecording(`${path}.hea`, { leads: ["1"] });
    const [lead] = recording.channels;
    for await (const { channels } of recording.blocks()) {
      if (samples.length < SECONDS * lead.rateHz) for (const value of channels[0].samples) samples.push(value);
    }
    const channel = { ...lead, name: "ECG", samples: Float32Array.from(samples.slice(0, SECONDS * lead.rateHz)) };
    const reference = referenceBeats(await readAnnotations(`${path}.atr`, lead.rateHz));
    const isScored = ({ timeMs }: { timeMs: number }) => timeMs > 10_000 && timeMs < 1000 * (SECONDS - 1);
    const f1 = ({ beats }: Awaited<ReturnType<typeof analyseBlocks>>) => {
      const pairs = matchBeats(reference.filter(isScored), beats.filter(isScored));
      const hits = pairs.filter((pair) => pair.reference && pair.test).length;
      return (200 * hits) / (hits + pairs.length);
    };
    return { block: { startMs: 0, channels: [channel] }, f1 };
  }

  it("cost under 0.5 of F1, and add no alarm", async () => {
    const records = "1003 1009 1016 1036 1169 1354 1376 1456 1686 1715 1821 1866 1900 2247 2714 2812 2850 2970 3266";
    const property = fc.asyncProperty(fc.constantFrom(...records.split(" ")), deadLeads, async (record, dead) => {
      const { block, f1 } = await excerpt(record);
      const alone = await analyseBlocks([block]);
      const together = await analyseBlocks([withDeadLeads(block, dead)]);
      expect(f1(alone)).toBeGreaterThan(80);
      expect(f1(together)).toBeGreaterThan(f1(alone) - 0.5);
      expect(alarms(together).filter((kind) => !alarms(alone).includes(kind))).toEqual([]);
    });
    await fc.assert(property, { seed: 7, numRuns: Number(process.env.WARDBEAT_SWEEP_RUNS ?? 12), endOnFailure: true });
  }, 600_000);
});
