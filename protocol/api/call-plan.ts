// Whom an alarm calls. The router follows these rules, and the self-test reports from them.
import { type Person, type Tier, tierRank } from "../messages/alarm.ts";
import type { Priority } from "../messages/conditions.ts";
import { phonesOf } from "./phones.ts";
import { type Contact, type OutsideChannel, policyOf, type WardSnapshot } from "./routing.ts";
import { holdersOf } from "./shifts.ts";
import type { Bed } from "./ward.ts";

export interface CallRequest {
  bed: Bed;
  priority: Priority;
  atMs: number;
  /** Those who have been called for this alarm already. */
  told: Person[];
  /** The rank of the first tier that may be called. */
  lowestRank: number;
  /** Go beyond the bed's unit, even if it has a recipient. */
  widen?: boolean;
}

/** Whether a call finds a recipient in the bed's own unit, only beyond it, or nowhere. */
export type Reach = "unit" | "wider" | "nobody";

export interface Call {
  tier: Tier;
  /** How long to wait for an answer before the next call. */
  waitSeconds: number;
  reach: Reach;
  /** Those who hold the tier and have not been told. */
  called: Person[];
  /** Everyone who has been told once this call is made. */
  recipients: Person[];
  channels: OutsideChannel[];
}

/** A low-priority alarm is advice while the patient is watched, and not worth calling a whole hospital for. */
export const mustReachSomeone = (priority: Priority): boolean => priority !== "low";

const personOf = ({ id, name }: Person): Person => ({ id, name });

/** Who holds a tier for a bed at an instant. */
export function staffOf(ward: WardSnapshot, bed: Bed, tier: Tier, atMs: number): Contact[] {
  const members = ward.staff.filter((member) => member.units.includes(bed.unit));
  if (tier === "everyone") return members;
  const holders = holdersOf(ward, bed, tier, atMs);
  return members.filter((member) => holders.includes(member.id));
}

/** Push, and e-mail with no address of its own, reach only the staff who are called. */
const needsStaff = ({ target }: OutsideChannel): boolean =>
  target.type === "push" || (target.type === "email" && target.to.length === 0);

const hasRecipient = (staff: Contact[], channels: OutsideChannel[]): boolean =>
  staff.length > 0 || !channels.every(needsStaff);

/**
 * The call to the first step of the bed's policy, from `lowestRank` up, that has someone who has not been told. If the
 * unit has no recipient at all, it goes to the staff and the channels of every unit.
 */
export function planCall(ward: WardSnapshot, { bed, priority, atMs, told, lowestRank, widen }: CallRequest): Call {
  const staff = (tier: Tier) => staffOf(ward, bed, tier, atMs);
  const untold = (members: Contact[]) => members.filter((member) => !told.some(({ id }) => id === member.id));
  const unassigned = staff("nurse").length + staff("buddy").length === 0;
  const { steps } = policyOf(ward, bed.unit, priority);
  const first = steps.find(({ tier }) => tierRank(tier) >= lowestRank && untold(staff(tier)).length > 0);
  const { tier, waitSeconds } = (!unassigned && first) || steps[steps.length - 1];

  const enabled = ward.channels.filter((channel) => channel.enabled);
  const ofPriority = enabled.filter(({ priorities }) => priorities.includes(priority));
  let channels = ofPriority.filter(
    ({ unit, fromTier }) => (unit ?? bed.unit) === bed.unit && tierRank(fromTier) <= tierRank(tier),
  );
  let members = staff(tier);
  let reach: Reach = "unit";
  if (!mustReachSomeone(priority)) {
    if (!hasRecipient(members, channels)) reach = "nobody";
  } else if (widen || !hasRecipient(members, channels)) {
    members = ward.staff;
    // Rather than reach nobody, a lethal alarm takes a channel that was meant for lesser ones.
    channels = priority === "high" && !hasRecipient(members, ofPriority) ? enabled : ofPriority;
    reach = hasRecipient(members, channels) ? "wider" : "nobody";
  }

  const called = untold(members).map(personOf);
  // An alarm may start at a high tier, in place of one that it hides. The bed's own staff must still get it.
  const passedOver = steps
    .filter((step) => tierRank(step.tier) < tierRank(tier))
    .flatMap((step) => untold(staff(step.tier)));
  const recipients = new Map([...told, ...passedOver, ...called].map((person) => [person.id, personOf(person)]));
  // Staff who have set no phone to ring watch a screen, so that is no failure of a push channel.
  const hasPhone = phonesOf(ward, [...recipients.values()], atMs).length > 0;
  channels = channels.filter(({ target }) => target.type !== "push" || hasPhone);
  return { tier, waitSeconds, reach, called, recipients: [...recipients.values()], channels };
}
