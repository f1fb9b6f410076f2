import { type Delivery, RouterCore } from "../../../processors/router/core.ts";
import { plainStay } from "../../../processors/router/stays.ts";
import type { OutsideChannel, RoutedBed, WardSnapshot } from "../../../protocol/api/routing.ts";
import type { Assignment } from "../../../protocol/api/shifts.ts";
import type { Alarm, AlarmKind, BedStatus } from "../../../protocol/messages/alarm.ts";
import type { Command, StaffAction } from "../../../protocol/messages/command.ts";
import type { Condition } from "../../../protocol/messages/conditions.ts";
import type { Result } from "../../../protocol/messages/result.ts";
import type { BedSettings } from "../../../protocol/messages/settings.ts";
import { conditionOf, resultOf } from "../../../research/fixtures/messages.ts";

export const START_MS = Date.UTC(2026, 0, 1);
const HOUR_MS = 3_600_000;

export const PAGER: OutsideChannel = {
  id: "pager",
  name: "Pager",
  unit: null,
  priorities: ["high"],
  fromTier: "nurse",
  enabled: true,
  target: { type: "hl7", host: "127.0.0.1", port: 1 },
};

/** Bed A has a patient, a nurse and a buddy. Bed B is empty and has another nurse. Bed C is empty and has nobody. */
function smallWard(): WardSnapshot {
  const hours = { from: new Date(START_MS).toISOString(), to: new Date(START_MS + 8 * HOUR_MS).toISOString() };
  const shift = (staffId: string, duty: Assignment["duty"], beds: string[]): Assignment => {
    return { id: staffId, staffId, unit: "ward", duty, beds, ...hours };
  };
  return {
    beds: ["A", "B", "C"].map((id) => {
      return { id, unit: "ward", label: id, vacated: null, stay: id === "A" ? plainStay("first", START_MS) : null };
    }),
    staff: ["nurse", "buddy", "charge", "other"].map((id) => ({ id, name: id, email: null, units: ["ward"] })),
    assignments: [
      shift("nurse", "nurse", ["A"]),
      shift("buddy", "buddy", ["A"]),
      shift("other", "nurse", ["B"]),
      shift("charge", "charge", []),
    ],
    policies: [],
    channels: [],
    dischargedStayIds: [],
  };
}

/** A router on a controlled clock. It plays the analyser and the bus, and keeps what a recorder would. */
export class Timeline {
  nowMs = START_MS;
  /** The beds that send, and how far behind the present their signal is. */
  sending = new Set(["A"]);
  delayMs = 0;
  readonly ward = smallWard();
  readonly alarms = new Map<string, Alarm>();
  readonly statuses = new Map<string, BedStatus>();
  readonly deliveries: Delivery[] = [];
  readonly settings: BedSettings[] = [];
  core = new RouterCore(() => this.nowMs);
  private readonly holding = new Map<string, Condition[]>();
  private readonly topic: { atMs: number; message: Result | Command }[] = [];

  constructor(prepare?: (ward: WardSnapshot) => void) {
    this.changeWard(prepare);
  }

  /** From the next second on, these are the bed's conditions. */
  hold(kinds: AlarmKind[], bed = "A"): this {
    const before = this.holding.get(bed) ?? [];
    const raisedMs = this.nowMs + 1000 - this.delayMs;
    const conditions = kinds.map((kind) => before.find((old) => old.kind === kind) ?? conditionOf(kind, raisedMs));
    this.holding.set(bed, conditions);
    return this;
  }

  /** From the next second on, this condition of bed A holds with these values, beside the others. */
  show(kind: AlarmKind, values: Record<string, number>): this {
    const text = Object.entries(values)
      .map(([name, value]) => `${name} ${value}`)
      .join(", ");
    const held = this.holding.get("A") ?? [];
    const condition = held.find((old) => old.kind === kind) ?? conditionOf(kind, this.nowMs + 1000 - this.delayMs);
    const others = held.filter((other) => other !== condition);
    this.holding.set("A", [...others, { ...condition, evidence: { text, values, beatTimesMs: [] } }]);
    return this;
  }

  run(seconds: number): this {
    for (let second = 0; second < seconds; second++) {
      this.nowMs += 1000;
      for (const bed of this.sending) {
        const settingsRevision = this.settings.findLast((settings) => settings.bed === bed)?.revision ?? 0;
        const conditions = this.holding.get(bed) ?? [];
        this.send(resultOf(bed, this.nowMs - this.delayMs, { receivedMs: this.nowMs, conditions, settingsRevision }));
      }
      for (const bed of this.core.unclaimedBeds()) this.core.command({ action: "watch", bed });
      this.core.tick();
      this.collect();
    }
    return this;
  }

  send(message: Result | Command): this {
    this.topic.push({ atMs: this.nowMs, message });
    this.handle(message, false);
    return this.collect();
  }

  act(action: StaffAction, bed = "A"): this {
    return this.send({ ...action, bed, by: { id: "nurse", name: "nurse" }, atMs: this.nowMs });
  }

  answer(kind: AlarmKind, action: "acknowledge" | "busy" = "acknowledge"): this {
    const alarm = this.alarm(kind);
    return this.act({ action, alarmId: alarm.id }, alarm.bed);
  }

  /** Ends the last delivery. */
  outcome(error: string | null): this {
    const { channel, notice } = this.deliveries[this.deliveries.length - 1];
    const { bed, id: alarmId } = notice.alarm;
    this.core.outcome({ bed, alarmId, serial: notice.alarm.notice?.serial ?? 0, channelId: channel.id, error });
    return this.collect();
  }

  changeWard(change?: (ward: WardSnapshot) => void): this {
    change?.(this.ward);
    this.core.setWard(structuredClone(this.ward));
    return this.collect();
  }

  bed(id: string): RoutedBed {
    return this.ward.beds.filter((bed) => bed.id === id)[0];
  }

  /** Moves a bed's stay to another bed or, without one, discharges it. */
  move(from: string, to?: string): this {
    const { stay } = this.bed(from);
    if (!stay) return this;
    Object.assign(this.bed(from), { stay: null, vacated: { atMs: this.nowMs, stayId: stay.id } });
    if (to) this.bed(to).stay = { ...stay, fromMs: this.nowMs };
    else this.ward.dischargedStayIds.push(stay.id);
    return this.changeWard();
  }

  /** A new router that knows only what was recorded, and re-reads the last 30 s as it would from Kafka. */
  restart(downSeconds = 0): this {
    const rewound = this.topic.filter(({ atMs }) => atMs > this.nowMs - 30_000);
    this.nowMs += downSeconds * 1000;
    this.core = new RouterCore(() => this.nowMs);
    for (const alarm of this.alarms.values()) this.core.adoptAlarm(alarm);
    for (const status of this.statuses.values()) this.core.adoptStatus(status);
    this.changeWard();
    for (const { message } of rewound) this.handle(message, true);
    return this.collect();
  }

  all(kind?: AlarmKind): Alarm[] {
    return [...this.alarms.values()].filter((alarm) => alarm.kind === (kind ?? alarm.kind));
  }

  /** The latest alarm of a kind. */
  alarm(kind: AlarmKind): Alarm {
    return this.all(kind).at(-1) as Alarm;
  }

  calling(): AlarmKind[] {
    return this.all().flatMap(({ calling, kind }) => (calling ? [kind] : []));
  }

  told(kind: AlarmKind): string[] {
    return this.alarm(kind).escalation?.recipients.map(({ id }) => id) ?? [];
  }

  private handle(message: Result | Command, rewound: boolean): void {
    if ("action" in message) this.core.command(message);
    else this.core.result(message, rewound);
  }

  private collect(): this {
    const { alarms, statuses, deliveries, settings } = this.core.drain();
    for (const alarm of alarms) {
      if (alarm.revision > (this.alarms.get(alarm.id)?.revision ?? 0)) this.alarms.set(alarm.id, alarm);
      this.core.adoptAlarm(alarm);
    }
    for (const { status } of statuses) this.statuses.set(status.bed, status);
    this.deliveries.push(...deliveries);
    this.settings.push(...settings);
    return this;
  }
}
