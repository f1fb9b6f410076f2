import { BedNames } from "../../../protocol/api/bed-names.ts";
import { ALL_TIME, type Span } from "../../../protocol/api/review.ts";
import type { WardSnapshot } from "../../../protocol/api/routing.ts";
import { DEFAULT_UNIT } from "../../../protocol/api/ward.ts";

/** A part of a bed's history, and the unit that it belongs to. After a bed is removed, that is none. */
export interface UnitPeriod extends Span {
  unit: string | null;
}

/** Says which unit a bed is in, and which it was in at any time. */
export class BedUnits {
  readonly names: BedNames;
  private readonly present: Map<string, string>;
  private readonly past = new Map<string, UnitPeriod[]>();

  constructor({ beds, pastUnits = [] }: WardSnapshot) {
    this.names = new BedNames(beds);
    this.present = new Map(beds.map(({ id, unit }) => [id, unit]));
    for (const { bed, unit, untilMs } of pastUnits) {
      const periods = this.past.get(bed) ?? [];
      periods.push({ bed, unit, fromMs: periods.at(-1)?.toMs ?? ALL_TIME.fromMs, toMs: Math.floor(untilMs) + 1 });
      this.past.set(bed, periods);
    }
  }

  /** The unit that gets the bed's signal and alarms now. */
  unitOf(bed: string): string {
    return this.present.get(this.names.idOf(bed)) ?? DEFAULT_UNIT;
  }

  /** Every bed that there is, or that has been removed. */
  bedsWithHistory(): string[] {
    return [...new Set([...this.present.keys(), ...this.past.keys()])];
  }

  /** A removed bed keeps its history under its own id, even if that has become another bed's alias. */
  idForHistory(name: string): string {
    return this.past.has(name) ? name : this.names.idOf(name);
  }

  /** They cover all time, in order. */
  periodsOf(bed: string): UnitPeriod[] {
    const past = this.past.get(bed) ?? [];
    const unit = past.length > 0 && !this.present.has(bed) ? null : this.unitOf(bed);
    return [...past, { bed, unit, fromMs: past.at(-1)?.toMs ?? ALL_TIME.fromMs, toMs: ALL_TIME.toMs }];
  }
}
