import { assignedTo, breakOf, type Duty, holdersOf, isInForce, standInFor } from "../../../protocol/api/shifts.ts";
import { session } from "../api.ts";
import { nowMs, serverMs } from "./clock.ts";
import { bedsIn, staffName, type WardBed, ward } from "./ward.ts";

/** The present. `nowMs` alone is up to a second old, and would hide a shift that has just begun. */
export const rosterMs = (): number => Math.max(nowMs.value, serverMs());

export const myId = (): string => session.value?.user.id ?? "";
export const isOnNow = (period: { from: string; to: string }): boolean => isInForce(period, rosterMs());
export const staffOf = (unit: string) => ward.value.staff.filter(({ units }) => units.includes(unit));
export const presentBreak = (unit: string, staffId: string) => breakOf(ward.value, unit, staffId, rosterMs());
export const presentShifts = (unit: string) =>
  ward.value.assignments.filter((shift) => shift.unit === unit && isOnNow(shift));

/** The ids of those who answer for a duty of the bed now. */
export const holders = (bed: WardBed, duty: Duty): string[] => holdersOf(ward.value, bed, duty, rosterMs());

/** The names of those who answer for a duty of the bed now, and whose break each one covers. */
export function onDuty(bed: WardBed, duty: Duty): string {
  const describe = (staffId: string) => {
    const standIn = standInFor(ward.value, bed.unit, staffId, rosterMs());
    return standIn === staffId ? staffName(staffId) : `${staffName(standIn)} for ${staffName(staffId)}`;
  };
  return assignedTo(ward.value, bed, duty, rosterMs()).map(describe).join(", ");
}

/** The beds whose nurse a member is by their shift, break or not. */
export const bedsAssignedTo = (staffId: string, unit?: string): WardBed[] =>
  bedsIn(unit).filter((bed) => assignedTo(ward.value, bed, "nurse", rosterMs()).includes(staffId));

/** The beds for which the user answers now as nurse. */
export const myBeds = (): string[] =>
  bedsIn()
    .filter((bed) => holders(bed, "nurse").includes(myId()))
    .map(({ id }) => id);
