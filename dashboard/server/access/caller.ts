import { type AuditEntry, type Principal, ROLE_RIGHTS } from "../../../protocol/api/access.ts";
import type { Caller } from "../../../protocol/api/http.ts";
import { type BedScope, type Span, spanHolds } from "../../../protocol/api/review.ts";
import { type Alarm, wasWidenedTo } from "../../../protocol/messages/alarm.ts";
import { checkBed } from "../../../protocol/messages/bed.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { AccessCache } from "./access-cache.ts";
import type { UnitPeriod } from "./bed-units.ts";

const noAccess = (bed: string) => new WardbeatError("forbidden", `You have no access to bed ${bed}.`);

/** Looks up its credentials again for every check, so that an open socket loses access when they are revoked. */
export class KnownCaller implements Caller {
  /** As it was when the request came. */
  readonly principal: Principal;
  checkedBed: string | null = null;
  private readonly accessCache: AccessCache;
  private readonly identify: () => Principal | undefined;

  constructor(accessCache: AccessCache, identify: () => Principal | undefined) {
    const principal = identify();
    if (!principal)
      throw new WardbeatError("unauthenticated", "Sign in, or send a valid token as Authorization: Bearer.");
    this.principal = principal;
    this.accessCache = accessCache;
    this.identify = identify;
  }

  valid(): boolean {
    return this.identify() !== undefined;
  }

  maySee(bed: string): boolean {
    const principal = this.identify();
    const { bedUnits } = this.accessCache;
    if (principal?.role !== "device") return this.maySeeUnit(bedUnits.unitOf(bed));
    return principal.beds.includes(bed) || principal.beds.some((own) => bedUnits.names.same(own, bed));
  }

  maySeeAlarm(alarm: Alarm): boolean {
    const principal = this.identify();
    if (!principal) return false;
    return (
      this.maySee(alarm.bed) || (ROLE_RIGHTS[principal.role].includes("respond") && wasWidenedTo(alarm, principal.id))
    );
  }

  maySeeUnit(unit: string): boolean {
    const principal = this.identify();
    return principal !== undefined && (principal.role === "admin" || principal.units.includes(unit));
  }

  checkBed(bed: unknown): void {
    checkBed(bed);
    if (!this.maySee(bed)) throw noAccess(bed);
    this.checkedBed = bed;
  }

  checkUnit(unit: string): void {
    if (!this.maySeeUnit(unit)) throw new WardbeatError("forbidden", `You have no access to the unit "${unit}".`);
  }

  historyOf(bed: string): Span[] {
    const periods = this.accessCache.bedUnits.periodsOf(bed).filter((period) => this.maySeePeriod(period));
    const spans: Span[] = [];
    for (const { fromMs, toMs } of periods) {
      const last = spans.at(-1);
      if (last?.toMs === fromMs) last.toMs = toMs;
      else spans.push({ bed, fromMs, toMs });
    }
    return spans;
  }

  maySeeAt(bed: string, timeMs: number | null): boolean {
    return timeMs === null ? this.maySee(bed) : this.historyOf(bed).some((span) => spanHolds(span, bed, timeMs));
  }

  checkBedAt(bed: string, timeMs: number | null): void {
    if (!this.maySeeAt(bed, timeMs)) throw noAccess(bed);
    this.checkedBed = bed;
  }

  checkHistory(bed: string): void {
    if (this.historyOf(bed).length === 0) throw noAccess(bed);
    this.checkedBed = bed;
  }

  scope({ unit, bed }: { unit?: string; bed?: string } = {}): BedScope {
    if (unit === undefined && this.principal.role === "admin") return null;
    const { bedUnits } = this.accessCache;
    const isShown = (period: UnitPeriod) => (unit ?? period.unit) === period.unit && this.maySeePeriod(period);
    const beds = (bed ? [bed] : bedUnits.bedsWithHistory()).filter((id) => bedUnits.periodsOf(id).some(isShown));
    return { beds, hidden: beds.flatMap((id) => bedUnits.periodsOf(id)).filter((period) => !isShown(period)) };
  }

  audit(action: string, bed: string | null, detail: AuditEntry["detail"] = {}): void {
    this.accessCache.audit.append(this.principal.id, action, bed, detail);
  }

  changed(action: string, bed: string | null, detail?: AuditEntry["detail"]): Promise<void> {
    this.audit(action, bed, detail);
    return this.accessCache.ward.refresh();
  }

  private maySeePeriod({ unit }: UnitPeriod): boolean {
    return unit === null ? this.identify()?.role === "admin" : this.maySeeUnit(unit);
  }
}
