import { createHistogram } from "node:perf_hooks";

export interface Percentiles {
  count: number;
  p50: number;
  p99: number;
  max: number;
}

export interface BenchResult {
  beds: number;
  seconds: number;
  stations: number;
  bus: string;
  store: string;
  /** The signs that the ward did not keep up with the beds. Empty if it did. */
  failures: string[];
  latenciesMs: Record<string, Percentiles>;
  /** Means of the run's first and last quarter, and the worst second that was sampled. */
  lagsMs: Record<string, { first: number; last: number; max: number }>;
  /** A `cpuShare` of 1 is one whole core. */
  costs: { name: string; cpuShare: number; residentMb: number }[];
  /** The share of all cores that was busy, with whatever else the machine ran. */
  machineBusy: number;
  storedMbPerBedDay: number;
  /** How many times real time was taken from the flooding devices, if there were any. */
  floodSpeed?: number;
}

/** Collects delays in constant memory. */
export class LatencyHistogram {
  private readonly histogram = createHistogram();

  add(delayMs: number): void {
    this.histogram.record(Math.max(1, Math.round(delayMs)));
  }

  percentiles(): Percentiles {
    const { histogram } = this;
    return { count: histogram.count, p50: histogram.percentile(50), p99: histogram.percentile(99), max: histogram.max };
  }
}

function table(heads: string[], rows: (string | number)[][]): string {
  const width = Math.max(heads[0].length, ...rows.map(([name]) => String(name).length));
  const line = ([name, ...cells]: (string | number)[]) =>
    String(name).padEnd(width) +
    cells.map((cell, i) => String(cell).padStart(Math.max(9, heads[i + 1].length + 2))).join("");
  return [heads, ...rows].map(line).join("\n");
}

export function formatResult(result: BenchResult): string {
  const { beds, seconds, stations, bus, store, failures, latenciesMs, lagsMs, costs, machineBusy } = result;
  const sum = (key: "cpuShare" | "residentMb") => costs.reduce((total, cost) => total + cost[key], 0);
  const all = [...costs, { name: "all", cpuShare: sum("cpuShare"), residentMb: sum("residentMb") }];
  return [
    `${beds} beds for ${seconds} s on ${bus} and ${store}, with ${stations} stations`,
    table(
      ["Latency, ms", "count", "p50", "p99", "max"],
      Object.entries(latenciesMs).map(([name, { count, p50, p99, max }]) => [
        name,
        count,
        ...(count > 0 ? [p50, p99, max] : []),
      ]),
    ),
    table(
      ["Lag, ms", "first quarter", "last quarter", "max"],
      Object.entries(lagsMs).map(([name, { first, last, max }]) => [name, first, last, max]),
    ),
    table(
      ["Cost", "% of a core", "µs a bed-second", "MB"],
      all.map(({ name, cpuShare, residentMb }) => [
        name,
        (100 * cpuShare).toFixed(1),
        Math.round((1e6 * cpuShare) / beds),
        residentMb,
      ]),
    ),
    `The machine was ${Math.round(100 * machineBusy)}% busy. Signal and results take ${result.storedMbPerBedDay} MB a bed and day.`,
    ...(result.floodSpeed === undefined ? [] : [`The floods were taken at ${result.floodSpeed} times real time.`]),
    failures.length === 0 ? "Held." : `Not held:\n${failures.map((failure) => `- ${failure}`).join("\n")}`,
  ].join("\n\n");
}
