import { beforeAll, describe, expect, it } from "vitest";
import { breachesOf, judge, type Outcome, playDay } from "../../../research/hospital/day.ts";
import { type FinalBed, Ledger } from "../../../research/hospital/ledger.ts";
import { models } from "../../helpers/analysis.ts";
import { freshDatabase } from "../../helpers/database.ts";

/** This seed's first watch has a restart. `npm run hospital` plays any other, and prints what happened in a room. */
const SEED = 1;
const ROOMS = 30;

/** Each spoils what the ward did in one way, as a fault would. */
const FAULTS: { fault: string; guarantee: string; spoil(ledger: Ledger): Partial<Ledger> }[] = [
  { fault: "pages nobody", guarantee: "1", spoil: () => ({ pages: [] }) },
  {
    fault: "pages no desaturation",
    guarantee: "1",
    spoil: ({ pages }) => ({ pages: pages.filter(({ kind }) => kind !== "desat") }),
  },
  {
    fault: "pages only once",
    guarantee: "1",
    spoil: ({ pages }) => ({ pages: pages.filter(({ isFirst }) => isFirst) }),
  },
  {
    fault: "pages only lethal alarms",
    guarantee: "2",
    spoil: ({ pages }) => ({ pages: pages.filter(({ priority }) => priority === "high") }),
  },
  {
    fault: "loses the first samples of each trace",
    guarantee: "3",
    spoil: (ledger) =>
      changeBeds(ledger, ({ stored }) => ({
        stored: stored.map((trace) => ({ ...trace, samples: trace.samples.slice(40) })),
      })),
  },
  {
    fault: "stores signal a minute late",
    guarantee: "4",
    spoil: (ledger) =>
      changeBeds(ledger, ({ stored }) => ({
        stored: stored.map((trace) => ({ ...trace, startMs: trace.startMs + 60_000 })),
      })),
  },
  { fault: "names a stranger", guarantee: "4", spoil: (ledger) => changeBeds(ledger, () => ({ patient: -1 })) },
  {
    fault: "holds the last heart rate",
    guarantee: "5",
    spoil: ({ results }) => ({
      results: results.map((result) => ({ ...result, heartRateBpm: result.heartRateBpm ?? 70 })),
    }),
  },
];

function changeBeds({ finalBeds }: Ledger, change: (bed: FinalBed) => Partial<FinalBed>): Partial<Ledger> {
  return { finalBeds: new Map([...finalBeds].map(([side, bed]) => [side, { ...bed, ...change(bed) }])) };
}

describe("a simulated hospital", () => {
  const outcomes: Outcome[] = [];
  beforeAll(async () => {
    const { url, drop } = await freshDatabase();
    const rooms = Array.from({ length: ROOMS }, (_, room) => room);
    for await (const outcome of playDay({ seed: SEED, rooms, databaseUrl: url, models }, 1)) outcomes.push(outcome);
    return drop;
  }, 600_000);

  it("finds the five guarantees kept in every room", () => {
    expect(outcomes.flatMap(breachesOf)).toEqual([]);
    expect(outcomes[0].events.restart).toBeDefined();
  });

  it.each(FAULTS)("would find guarantee $guarantee broken by a ward that $fault", ({ guarantee, spoil }) => {
    const isBroken = ({ ledger }: Outcome) =>
      judge(Object.assign(Object.create(Ledger.prototype), ledger, spoil(ledger))).some(
        ({ duty, breach }) => breach && duty.startsWith(guarantee),
      );
    expect(outcomes.some(isBroken)).toBe(true);
  });
});
