// Who has which beds. The router, the self-test and the screens all follow these rules.
import { type Static, Type } from "@sinclair/typebox";
import { HOUR_MS } from "../../support/time.ts";
import { Id, Instant, OneOf, StrictObject } from "./schema.ts";

export const MAX_SHIFT_MS = 24 * HOUR_MS;
export const USUAL_SHIFT_MS = 12 * HOUR_MS;
/** A handover takes place within this time of the change of shift, before or after it. */
export const HANDOVER_MARGIN_MS = HOUR_MS;
export const MAX_BREAK_MINUTES = 120;

export const DUTIES = ["nurse", "buddy", "charge"] as const;
export type Duty = (typeof DUTIES)[number];

const StaffId = Type.String({ maxLength: 64, pattern: "^[!-~]*$" });

export const AssignmentRequest = StrictObject({
  staffId: StaffId,
  unit: Id,
  duty: OneOf(DUTIES),
  /** Empty for a charge nurse, who has the whole unit. */
  beds: Type.Array(Id, { maxItems: 200, uniqueItems: true }),
  from: Instant,
  to: Instant,
});
export type AssignmentRequest = Static<typeof AssignmentRequest>;

export interface Assignment extends AssignmentRequest {
  id: string;
}

/** Left out, it is `usualEndMs`. */
const Until = Type.Optional(Instant);

/** Makes `staffId` the only nurse of these beds, from now on. */
export const MoveRequest = StrictObject({
  beds: Type.Array(Id, { minItems: 1, maxItems: 200, uniqueItems: true }),
  staffId: StaffId,
  until: Until,
});
export type MoveRequest = Static<typeof MoveRequest>;

/** Ends the present shifts of `fromStaffId`, and gives all of their duties to `staffId`. */
export const HandOverRequest = StrictObject({ fromStaffId: StaffId, staffId: StaffId, until: Until });
export type HandOverRequest = Static<typeof HandOverRequest>;

export const BreakRequest = StrictObject({
  staffId: StaffId,
  coverId: StaffId,
  minutes: Type.Integer({ minimum: 1, maximum: MAX_BREAK_MINUTES }),
});
export type BreakRequest = Static<typeof BreakRequest>;

/** While it lasts, the cover holds all of the member's duties in the unit. */
export interface Break extends Omit<BreakRequest, "minutes"> {
  id: string;
  unit: string;
  from: string;
  to: string;
}

/** The staff who can answer alarms, with the present and coming shifts and the present breaks. */
export interface Roster {
  staff: { id: string; units: string[] }[];
  assignments: Assignment[];
  breaks?: Break[];
}

export interface Shifts {
  assign(request: AssignmentRequest): Promise<Assignment>;
  /** Replaces a present or coming shift. */
  reassign(id: string, request: AssignmentRequest): Promise<Assignment>;
  unassign(id: string): Promise<void>;
  /** These two give the taker's shifts that hold what was taken. */
  moveBeds(unit: string, request: MoveRequest): Promise<Assignment[]>;
  handOver(unit: string, request: HandOverRequest): Promise<Assignment[]>;
  /** Replaces a break that the member is on already. */
  startBreak(unit: string, request: BreakRequest): Promise<Break>;
  endBreak(id: string): Promise<void>;
}

export const isInForce = ({ from, to }: { from: string; to: string }, atMs: number): boolean =>
  Date.parse(from) <= atMs && atMs < Date.parse(to);

export const breakOf = ({ breaks = [] }: Roster, unit: string, staffId: string, atMs: number): Break | undefined =>
  breaks.find((pause) => pause.staffId === staffId && pause.unit === unit && isInForce(pause, atMs));

/** The ids of those whose shift gives them a duty for a bed, whether or not they are on a break. */
export function assignedTo(roster: Roster, bed: { id: string; unit: string }, duty: Duty, atMs: number): string[] {
  const shifts = roster.assignments.filter(
    (shift) =>
      shift.duty === duty &&
      shift.unit === bed.unit &&
      (duty === "charge" || shift.beds.includes(bed.id)) &&
      isInForce(shift, atMs),
  );
  return [...new Set(shifts.map(({ staffId }) => staffId))];
}

/**
 * Who answers for a member: their cover, or the cover's own cover, or else the member. A cover who has been disabled or
 * has left the unit does not count.
 */
export function standInFor(roster: Roster, unit: string, staffId: string, atMs: number): string {
  const chain = [staffId];
  for (;;) {
    const last = chain[chain.length - 1];
    const coverId = breakOf(roster, unit, last, atMs)?.coverId;
    const cover = coverId && roster.staff.find(({ id, units }) => id === coverId && units.includes(unit));
    if (!cover || chain.includes(cover.id)) return last;
    chain.push(cover.id);
  }
}

/** The ids of those who answer for a duty of a bed. */
export function holdersOf(roster: Roster, bed: { id: string; unit: string }, duty: Duty, atMs: number): string[] {
  return [...new Set(assignedTo(roster, bed, duty, atMs).map((id) => standInFor(roster, bed.unit, id, atMs)))];
}

/** Until when a member keeps beds that they take now. Someone who comes early keeps them through their coming shift. */
export function usualEndMs({ assignments }: Roster, unit: string, staffId: string, nowMs: number): number {
  const endsMs = assignments
    .filter((shift) => shift.unit === unit && shift.staffId === staffId)
    .filter(({ from, to }) => Date.parse(from) <= nowMs + HANDOVER_MARGIN_MS && Date.parse(to) > nowMs)
    .map(({ to }) => Date.parse(to));
  return endsMs.length > 0 ? Math.min(Math.max(...endsMs), nowMs + MAX_SHIFT_MS) : nowMs + USUAL_SHIFT_MS;
}
