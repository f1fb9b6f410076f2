import type {
  EndedStandby,
  OutsideChannel,
  StayBaseline,
  UnnamedStay,
  WardSnapshot,
} from "../../protocol/api/routing.ts";
import { type Alarm, type BedStatus, STATUS_INTERVAL_MS } from "../../protocol/messages/alarm.ts";
import type { Command } from "../../protocol/messages/command.ts";
import type { Result } from "../../protocol/messages/result.ts";
import type { BedSettings } from "../../protocol/messages/settings.ts";
import type { Notice } from "../../protocol/ports/notifier.ts";
import { applyCommand } from "./commands.ts";
import { applyBacklog, applyConditions, classifyResult, isLate } from "./conditions.ts";
import { trackContact } from "./contact.ts";
import { applyOutcome, type DeliveryOutcome } from "./delivery-outcome.ts";
import { Departures } from "./departures.ts";
import { ending } from "./ending.ts";
import { escalate } from "./escalate.ts";
import { inhibit } from "./inhibit.ts";
import { callNewDuty } from "./new-duty.ts";
import { noRecipient } from "./no-recipient.ts";
import { prioritise } from "./prioritise.ts";
import { silence } from "./silence.ts";
import { newStBaseline } from "./st-baseline.ts";
import { endStandbyOnEcg, unsavedStandbyEnd } from "./standby.ts";
import {
  type BedState,
  createdMs,
  forgetEnded,
  fromSignal,
  isOpen,
  newBedState,
  openAlarms,
  type Stage,
  type StageContext,
} from "./state.ts";
import { followWard, openStay, plainStay, settingsToSend } from "./stays.ts";
import { noteAnalysed } from "./unanalysed-signal.ts";
import { WardLookup } from "./ward-lookup.ts";
import { resetWatchdog, watchdog } from "./watchdog.ts";

export interface Delivery {
  channel: OutsideChannel;
  notice: Notice;
}

/** What the core wants done, in order. */
export interface Effects {
  alarms: Alarm[];
  /** `changed` is false for a status that is repeated only to show that the router is alive. */
  statuses: { status: BedStatus; changed: boolean }[];
  settings: BedSettings[];
  baselines: StayBaseline[];
  deliveries: Delivery[];
}

/** A bed's status may be this much overdue before its router is assumed to be gone. */
const STATUS_GRACE_MS = 1000;

const STAGES: Stage[] = [prioritise, ending, silence, inhibit, escalate, noRecipient];
/** Shifts and breaks begin and end by the clock too, with no change of the ward. */
const onTick: Stage = (context) => {
  watchdog(context);
  callNewDuty(context);
};
const noEffects = (): Effects => ({ alarms: [], statuses: [], settings: [], baselines: [], deliveries: [] });
const justMoved = (alarm: Alarm): boolean => alarm.timeline.at(-1)?.type === "moved";

/** Every rule of alarm routing, with no I/O. Tell it what happened, then `drain` what must be sent. */
export class RouterCore {
  private readonly now: () => number;
  private readonly beds = new Map<string, BedState>();
  private readonly departures = new Departures();
  private ward = new WardLookup();
  private effects = noEffects();

  constructor(now: () => number) {
    this.now = now;
  }

  drain(): Effects {
    const effects = this.effects;
    this.effects = noEffects();
    return effects;
  }

  /** `rewound` results were handled before, so they do not prove that the bed is being watched now. */
  result(result: Result, rewound = false): void {
    this.runStages(this.takeOwnership(result.bed), (context) => {
      noteAnalysed(context, result);
      const position = classifyResult(context, result);
      if (position === "backlog") applyBacklog(context, result);
      if (position !== "next") return;
      if (!isLate(result)) {
        trackContact(context.bed.contact, result);
        endStandbyOnEcg(context, result);
      }
      openStay(context, result);
      if (!context.bed.stay && !isLate(result)) return;
      if (!rewound) resetWatchdog(context, result);
      applyConditions(context, result, rewound);
      context.bed.settings.reportedRevision = result.settingsRevision;
      this.sendSettings(context);
      const baseline = newStBaseline(context, result);
      if (baseline) this.effects.baselines.push(baseline);
    });
  }

  command(command: Command): void {
    this.runStages(this.takeOwnership(command.bed), (context) => applyCommand(context, command));
  }

  outcome(outcome: DeliveryOutcome): void {
    const bed = this.beds.get(outcome.bed);
    if (bed?.owned) this.runStages(bed, (context) => applyOutcome(context, outcome));
  }

  tick(): void {
    for (const bed of this.ownedBeds()) this.runStages(bed, onTick);
  }

  setWard(snapshot: WardSnapshot): void {
    const resume = !this.ward.known;
    this.ward = new WardLookup(this.departures.inThePast(snapshot, this.now()));
    for (const bed of this.ownedBeds()) this.runStages(bed, (context) => this.syncWithWard(context, resume));
  }

  /** Takes in an alarm from the store or the bus. The bus brings other routers' alarms, and this router's own. */
  adoptAlarm(alarm: Alarm): void {
    const bed = this.bed(alarm.bed);
    // If this router raised the alarm and has since forgotten it, the bus's copy is only an old echo.
    const raisedHere = bed.owned && createdMs(alarm) >= bed.ownedSinceMs && !justMoved(alarm);
    if (raisedHere && !bed.alarms.some(({ id }) => id === alarm.id)) return;
    const everMoved = alarm.timeline.some(({ type }) => type === "moved");
    for (const holder of everMoved ? this.beds.values() : [bed]) {
      const known = holder.alarms.find(({ id }) => id === alarm.id);
      if (known && known.revision >= alarm.revision) return;
      holder.alarms = holder.alarms.filter((other) => other !== known);
    }
    bed.alarms.push(structuredClone(alarm));
    forgetEnded(bed);
    if (bed.owned || !fromSignal(alarm.kind) || alarm.sourceBed !== alarm.bed) return;
    const progress = alarm.late ? bed.late : bed.timely;
    progress.signalMs = Math.max(progress.signalMs, alarm.raisedMs, alarm.latestRaisedMs, alarm.clearedMs ?? -Infinity);
    progress.receivedMs = this.now();
  }

  adoptStatus(status: BedStatus): void {
    const bed = this.bed(status.bed);
    if (bed.owned || status.atMs < (bed.lastStatus?.atMs ?? -Infinity)) return;
    const { stayId, standbyUntilMs, audioPause, shelves } = status;
    bed.stay = stayId === null ? null : { ...plainStay(stayId, status.atMs), standbyUntilMs, origin: "remembered" };
    bed.audioPause = audioPause;
    bed.shelves = shelves;
    bed.lastStatus = status;
  }

  revoke(beds: string[]): void {
    for (const id of beds) this.bed(id).owned = false;
  }

  /** Beds that need watching, and for which no router has sent a status lately. */
  unclaimedBeds(): string[] {
    const inUse = [...this.beds.values()].filter((bed) => bed.stay || openAlarms(bed).length > 0);
    return [...new Set([...this.ward.occupiedBeds(), ...inUse.map(({ id }) => id)])].filter((id) => {
      const { owned, lastStatus } = this.bed(id);
      return !owned && (!lastStatus?.stayId || this.now() - lastStatus.atMs > STATUS_INTERVAL_MS + STATUS_GRACE_MS);
    });
  }

  unsavedStays(): UnnamedStay[] {
    return this.ownedBeds().flatMap(({ id, stay }) =>
      stay?.origin === "opened" ? [{ bed: id, stayId: stay.id, fromMs: stay.fromMs, continues: stay.continues }] : [],
    );
  }

  endedStandbys(): EndedStandby[] {
    return this.ownedBeds().flatMap(unsavedStandbyEnd);
  }

  /** Sends the open alarms again unchanged, so that a router that rewinds the bus always finds them all. */
  announce(): void {
    this.effects.alarms.push(...structuredClone(this.ownedBeds().flatMap(openAlarms)));
  }

  private ownedBeds(): BedState[] {
    return [...this.beds.values()].filter((bed) => bed.owned);
  }

  private bed(id: string): BedState {
    const bed = this.beds.get(id) ?? newBedState(id, this.now());
    this.beds.set(id, bed);
    return bed;
  }

  private takeOwnership(id: string): BedState {
    const bed = this.bed(id);
    if (bed.owned) return bed;
    bed.owned = true;
    const nowMs = this.now();
    bed.ownedSinceMs = nowMs;
    bed.watchedMs = nowMs;
    bed.timely.lastResultMs = nowMs;
    bed.late.lastResultMs = nowMs;
    this.runStages(bed, (context) => this.syncWithWard(context, true));
    return bed;
  }

  private syncWithWard(context: StageContext, resumeDeliveries: boolean): void {
    followWard(context);
    callNewDuty(context);
    this.sendSettings(context);
    if (resumeDeliveries) for (const alarm of context.bed.alarms) context.withNotice.add(alarm);
  }

  private sendSettings(context: StageContext): void {
    const settings = settingsToSend(context);
    if (settings) this.effects.settings.push(settings);
  }

  /** Applies an event to a bed, runs the stages after it, and collects the effects. */
  private runStages(bed: BedState, event: Stage): void {
    const context: StageContext = {
      bed,
      nowMs: this.now(),
      ward: this.ward,
      changed: new Set(),
      withNotice: new Set(),
    };
    event(context);
    for (const stage of bed.alarms.some(isOpen) ? STAGES : [silence]) stage(context);

    for (const alarm of context.changed) {
      alarm.revision++;
      this.effects.alarms.push(structuredClone(alarm));
      if (alarm.bed !== bed.id) this.adoptAlarm(alarm);
    }
    if (context.changed.size > 0) forgetEnded(bed);
    for (const alarm of context.withNotice) this.deliver(structuredClone(alarm), context.nowMs);
    this.reportStatus(bed, context.nowMs, event === onTick);
  }

  private deliver(alarm: Alarm, atMs: number): void {
    if (!alarm.notice) return;
    const { serial, reason, pending } = alarm.notice;
    const { id, unit, label, hl7Location } = this.ward.bed(alarm.bed);
    const recipients = this.ward.contacts(alarm);
    const notice: Notice = {
      id: `${alarm.id}.${serial}`,
      reason,
      atMs,
      alarm,
      bed: { id, unit, label },
      hl7Location,
      recipients,
      phones: this.ward.phones(alarm, atMs),
    };
    for (const channelId of pending) {
      const channel = this.ward.channel(channelId);
      if (channel) this.effects.deliveries.push({ channel, notice });
    }
  }

  /** An unchanged status is repeated only on a tick, so that the statuses of all beds go in one batch. */
  private reportStatus(bed: BedState, atMs: number, ticking: boolean): void {
    const { audioPause, shelves, lastStatus: last } = bed;
    const stayId = bed.stay?.id ?? null;
    const standbyUntilMs = bed.stay?.standbyUntilMs && bed.stay.standbyUntilMs > atMs ? bed.stay.standbyUntilMs : null;
    const changed =
      last?.stayId !== stayId ||
      last.standbyUntilMs !== standbyUntilMs ||
      last.audioPause !== audioPause ||
      last.shelves.length !== shelves.length ||
      last.shelves.some((shelf, index) => shelf !== shelves[index]);
    if (!changed && (!ticking || stayId === null || atMs - last.atMs < STATUS_INTERVAL_MS)) return;
    bed.lastStatus = { bed: bed.id, atMs, stayId, standbyUntilMs, audioPause, shelves: [...shelves] };
    this.effects.statuses.push({ status: bed.lastStatus, changed });
  }
}
