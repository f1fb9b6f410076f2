import { BedNames } from "../../protocol/api/bed-names.ts";
import { type Call, type CallRequest, planCall, staffOf } from "../../protocol/api/call-plan.ts";
import { phonesOf } from "../../protocol/api/phones.ts";
import {
  type Contact,
  EMPTY_WARD,
  type OutsideChannel,
  type Policy,
  policyOf,
  type RoutedBed,
  type WardSnapshot,
} from "../../protocol/api/routing.ts";
import { DEFAULT_UNIT } from "../../protocol/api/ward.ts";
import type { Alarm } from "../../protocol/messages/alarm.ts";
import type { CalledPhone } from "../../protocol/ports/notifier.ts";

/** Answers the router's questions from a snapshot of the ward. Without one, every alarm goes to everyone. */
export class WardLookup {
  readonly known: boolean;
  private readonly snapshot: WardSnapshot;
  private readonly beds: Map<string, RoutedBed>;
  private readonly names: BedNames;

  constructor(snapshot?: WardSnapshot) {
    this.known = snapshot !== undefined;
    this.snapshot = snapshot ?? EMPTY_WARD;
    this.beds = new Map(this.snapshot.beds.map((bed) => [bed.id, bed]));
    this.names = new BedNames(this.snapshot.beds);
  }

  bed(id: string): RoutedBed {
    const unit = this.beds.get(this.names.idOf(id))?.unit ?? DEFAULT_UNIT;
    return this.beds.get(id) ?? { id, unit, label: id, stay: null, vacated: null };
  }

  /** Whether this is only another name of a bed. A gateway that has not read the ward yet passes such a name on. */
  isOtherName(id: string): boolean {
    return this.names.idOf(id) !== id;
  }

  occupiedBeds(): string[] {
    return this.snapshot.beds.filter((bed) => bed.stay).map((bed) => bed.id);
  }

  bedOfStay(stayId: string): RoutedBed | undefined {
    return this.snapshot.beds.find((bed) => bed.stay?.id === stayId);
  }

  isDischarged(stayId: string): boolean {
    return this.snapshot.dischargedStayIds.includes(stayId);
  }

  hasStay(stayId: string): boolean {
    return this.bedOfStay(stayId) !== undefined || this.isDischarged(stayId);
  }

  /** Whether a stay was ended without a member of staff, who would have seen its alarms. */
  isUnconfirmed(stayId: string): boolean {
    return this.snapshot.unconfirmedStayIds?.includes(stayId) ?? false;
  }

  policy({ bed, priority }: Alarm): Policy {
    return policyOf(this.snapshot, this.bed(bed).unit, priority);
  }

  planCall({ bed, priority, escalation }: Alarm, request: Pick<CallRequest, "atMs" | "lowestRank" | "widen">): Call {
    return planCall(this.snapshot, { ...request, bed: this.bed(bed), priority, told: escalation?.recipients ?? [] });
  }

  contacts(alarm: Alarm): Contact[] {
    return (alarm.escalation?.recipients ?? []).map(({ id, name }) => {
      return { id, name, email: this.snapshot.staff.find((member) => member.id === id)?.email ?? null };
    });
  }

  /**
   * The phones of all who have been called. Only those of the latest to be called are awaited, if they have any: the
   * nurse's receipt must not cover for a buddy whose phone is dead, nor the buddy's for someone who has taken over.
   */
  phones({ bed, escalation, notice }: Alarm, atMs: number): CalledPhone[] {
    if (!escalation) return [];
    const phones = phonesOf(this.snapshot, escalation.recipients, atMs);
    const tier = staffOf(this.snapshot, this.bed(bed), escalation.tier, atMs);
    const ofNewcomers = phones.filter(({ owner }) => notice?.newcomers?.includes(owner.id));
    const awaited = [ofNewcomers, phonesOf({ phones }, tier, atMs)].find(({ length }) => length > 0) ?? phones;
    return phones.map((phone) => ({ phone, awaited: awaited.includes(phone) }));
  }

  channel(id: string): OutsideChannel | undefined {
    return this.snapshot.channels.find((channel) => channel.id === id && channel.enabled);
  }
}
