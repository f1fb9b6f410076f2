import { Simulator } from "../../../ingest/simulator/simulator.ts";

export const RATE_HZ = 360;
const SECONDS = 12;
const patient = new Simulator({ script: [{ kind: "sinus", seconds: SECONDS }], rateHz: RATE_HZ });

/** Leads II and V1, in whole microvolts. */
export const MICROVOLTS = patient
  .next(SECONDS * 1000)
  .channels.map(({ samples }) => Array.from(samples, (mv) => Math.round(mv * 1000) + 0));

export const MILLIVOLTS = MICROVOLTS.map((lead) => lead.map((uv) => uv / 1000));

/** A sample's cells, in the forms that tables take. */
export interface Cells {
  i: number;
  /** Seconds, to the millisecond. */
  t: string;
  ms: number;
  /** Millivolts. */
  a: string;
  b: string;
  /** Microvolts. */
  ua: number;
  ub: number;
  /** A time that crosses midnight. */
  iso: string;
}

export const START_MS = Date.UTC(2025, 2, 1, 23, 59, 55);

/** A table with `head` above a row for each sample. A row of undefined is left out. */
export function table(head: string, row: (cells: Cells) => string | undefined, rateHz = RATE_HZ): string {
  const rows = MICROVOLTS[0].flatMap((ua, i) => {
    const ms = (i * 1000) / rateHz;
    const ub = MICROVOLTS[1][i];
    const t = (ms / 1000).toFixed(3);
    const a = (ua / 1000).toFixed(3);
    const b = (ub / 1000).toFixed(3);
    return row({ i, t, ms, a, b, ua, ub, iso: new Date(START_MS + Math.round(ms)).toISOString() }) ?? [];
  });
  return `${[...(head ? [head] : []), ...rows].join("\n")}\n`;
}

export const CLEAN = table("time,II,V1", ({ t, a, b }) => `${t},${a},${b}`);
