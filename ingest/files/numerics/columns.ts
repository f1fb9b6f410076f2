import { type Reading, type VitalValues, vitalEntries } from "../../../protocol/messages/numbers.ts";
import { type VitalName, vitalInfo } from "../../../protocol/messages/vitals.ts";
import { conversionOf, vitalOfName, vitalValue } from "../../vital-terms.ts";

/** A channel or a column of a file that holds a vital. */
export interface VitalColumn {
  index: number;
  name: VitalName;
  unit: string;
}

/** Monitors update their numbers about once a second, and sample their slowest waves at 25 Hz or more. */
export const MAX_NUMERIC_RATE_HZ = 10;

/** Beside a waveform these names mostly mean a wave, or an interval, and count only with a unit of a rate. */
const AMBIGUOUS = /^(resp|rr|pr|pulse|cvp|map)$/i;

/** The first column of each vital. `besideWaves` says of a column whether it is sampled as fast as a waveform. */
export function vitalColumns(
  all: { name: string; unit: string }[],
  besideWaves: (index: number) => boolean,
): VitalColumn[] {
  const found = all.flatMap(({ name: text, unit: stated }, index) => {
    // Exports put the device before the name, as in "Intellivue/ABP_SYS".
    const term = text.slice(text.lastIndexOf("/") + 1).trim();
    const name = vitalOfName(term);
    // WFDB reads a missing unit as mV.
    const unit = !besideWaves(index) && /^(mV|NU)$/.test(stated) ? "" : stated;
    if (!name || !conversionOf(name, unit)) return [];
    const mayBeWave = besideWaves(index) && AMBIGUOUS.test(term) && (unit === "" || vitalInfo(name).unit === "mmHg");
    return mayBeWave ? [] : [{ index, name, unit }];
  });
  return found.filter(({ name }, i) => found.findIndex((other) => other.name === name) === i);
}

/** Makes up to one reading a second of a file's values, which must come in order of time. */
export class ReadingMaker {
  private pending: Reading | undefined;
  private readonly seen = new Set<VitalName>();
  private readonly last: VitalValues = {};

  /** Gives the reading of an earlier second, if this value completes one. NaN is a value that is missing. */
  add(timeMs: number, { name, unit }: VitalColumn, written: number): Reading | undefined {
    const value = vitalValue(name, written, unit);
    // A sensor that the file has never had is not one that has stopped.
    if (value === null && (vitalInfo(name).intermittent || !this.seen.has(name))) return undefined;
    this.seen.add(name);
    const isNewSecond = this.pending && Math.floor(timeMs / 1000) !== Math.floor(this.pending.timeMs / 1000);
    const done = isNewSecond ? this.finish() : undefined;
    this.pending ??= { timeMs: Math.round(timeMs), values: {} };
    this.pending.values[name] ??= value;
    return done;
  }

  finish(): Reading | undefined {
    const { pending } = this;
    this.pending = undefined;
    if (!pending) return undefined;
    const entries = vitalEntries(pending.values);
    // Files repeat a cuff pressure until the next one, which must not make it look new.
    const changed = entries.filter(([name, value]) => value !== this.last[name]).map(([name]) => vitalInfo(name).short);
    const news = entries.filter(([name]) => !vitalInfo(name).intermittent || changed.includes(vitalInfo(name).short));
    Object.assign(this.last, pending.values);
    return news.length > 0 ? { timeMs: pending.timeMs, values: Object.fromEntries(news) } : undefined;
  }
}
