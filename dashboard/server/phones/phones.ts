import { type Phone, type PhoneView, phonesOf } from "../../../protocol/api/phones.ts";
import { PRIORITIES, type WardSnapshot } from "../../../protocol/api/routing.ts";
import type { Priority } from "../../../protocol/messages/conditions.ts";
import { isoTime } from "../../../support/time.ts";

export function phoneView({ id, owner, state, endpoint, untilMs }: Phone): PhoneView {
  return { id, owner, state, service: new URL(endpoint).host, until: isoTime(untilMs) };
}

/** The phones of a unit's staff. With a `unit` of null, those of every unit. */
export function phonesOfUnit(ward: WardSnapshot, unit: string | null, atMs: number): Phone[] {
  const members = ward.staff.filter(({ units }) => unit === null || units.includes(unit));
  return phonesOf(ward, members, atMs);
}

/** The priorities that are pushed to a member of staff, for at least one of their units. */
export function pushedPriorities({ staff, channels }: WardSnapshot, staffId: string): Priority[] {
  const units = staff.find(({ id }) => id === staffId)?.units ?? [];
  const serving = channels.filter(
    ({ enabled, target, unit }) => enabled && target.type === "push" && units.some((own) => (unit ?? own) === own),
  );
  return PRIORITIES.filter((priority) => serving.some(({ priorities }) => priorities.includes(priority)));
}

/** For the status page: a sentence for each phone that may not ring. */
export function phoneProblems(ward: WardSnapshot, atMs: number): string[] {
  return phonesOfUnit(ward, null, atMs).flatMap(({ owner, state }) => {
    const phone = `${owner.name}'s phone`;
    if (state === "expired") return [`${phone} has lost its subscription. Opening "My beds" on it renews that.`];
    if (state === "unconfirmed") return [`${phone} did not confirm its last message. Test it from "My beds".`];
    return pushedPriorities(ward, owner.id).length > 0
      ? []
      : [`${phone} is set to ring, but no push channel serves it.`];
  });
}
