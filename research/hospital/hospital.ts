import { randomBytes } from "node:crypto";
import { hashToken } from "../../dashboard/server/access/secrets.ts";
import type { Models } from "../../models/runtime.ts";
import type { Command } from "../../protocol/messages/command.ts";
import { HOUR_MS, isoTime, withTimeout } from "../../support/time.ts";
import { DrivenClock } from "../fixtures/driven-clock.ts";
import { type Connection, type HttpCall, openHttp, openMllp } from "./connections.ts";
import { Dice } from "./dice.ts";
import { drawScenario, drawWardEvents } from "./draw.ts";
import { DrivenWard, STUCK_AFTER_MS } from "./driven-ward.ts";
import { Ledger } from "./ledger.ts";
import { PagerService } from "./pager-service.ts";
import { PlayingRoom, type Watch } from "./playing-room.ts";
import { bedOf, CHARGE_NURSE, NURSES_A_TEAM, nurseOf, roomOf, UNIT } from "./room.ts";
import { SIDES, STEP_S, WATCH_S, type WardEvents } from "./scenario.ts";

export interface HospitalOptions {
  seed: number;
  /** The numbers of the rooms that are played. A room's scenarios do not depend on the other rooms. */
  rooms: number[];
  /** An empty database. */
  databaseUrl: string;
  models: Models;
}

const DAY_STARTS_MS = Date.UTC(2026, 0, 5, 6);
const BETWEEN_WATCHES_MS = 8 * HOUR_MS;
/** Long enough for the analyser to finish the beds that have gone silent. */
const WIND_DOWN_MS = 17_000;
const TEAMS = ["early", "late"] as const;

/** A real server with one unit, a pager service and staff. It plays one watch after another, on a driven clock. */
export class Hospital {
  private readonly options: HospitalOptions;
  private readonly clock: DrivenClock;
  private readonly ward: DrivenWard;
  private readonly pagers: PagerService;
  private readonly tokens = { bedside: randomBytes(16).toString("hex"), transport: randomBytes(16).toString("hex") };
  private rooms = new Map<number, PlayingRoom>();
  private staffLine?: Connection<HttpCall>;
  private adtLine?: Promise<Connection<string>>;
  private lastEvents?: WardEvents;
  private watchCount = 0;
  private nowS = 0;

  static async open(options: HospitalOptions): Promise<Hospital> {
    const hospital = new Hospital(options, await PagerService.open());
    await hospital.setUp().catch((error) => hospital.close().then(() => Promise.reject(error)));
    return hospital;
  }

  private constructor(options: HospitalOptions, pagers: PagerService) {
    this.options = options;
    this.pagers = pagers;
    this.clock = new DrivenClock(DAY_STARTS_MS + new Dice(options.seed, "start").whole(0, 999));
    this.ward = new DrivenWard({
      ...options,
      clock: this.clock,
      isDelivered: (noticeId) => pagers.has(noticeId),
      onAlarm: (alarm) => {
        const room = this.rooms.get(roomOf(alarm.bed));
        room?.ledger.alarmChanges.push({ atS: this.nowS, side: room.sideOf(alarm.bed), alarm });
      },
      onResult: ({ bed, timeMs, heartRateBpm }) => {
        const room = this.rooms.get(roomOf(bed));
        room?.ledger.results.push({ atS: this.nowS, side: room.sideOf(bed), timeMs, heartRateBpm });
      },
    });
  }

  /** Plays a new scenario in every room, hours after the last, and gives each room's ledger. */
  async playWatch(): Promise<{ events: WardEvents; ledgers: Map<number, Ledger> }> {
    if (this.lastEvents) await this.clearWard(this.lastEvents);
    const number = this.watchCount++;
    const events = drawWardEvents(new Dice(this.options.seed, "ward", number));
    const wardTimesMs: number[] = [];
    const handoverMs = this.clock.nowMs() + events.handoverS * 1000;
    this.fillRooms(number, events, wardTimesMs);
    await this.assignNurses(handoverMs);
    for (let nowS = 0; nowS <= WATCH_S; nowS += STEP_S) {
      this.nowS = nowS;
      if (nowS > 0) await this.clock.advance(STEP_S * 1000);
      // What the ward sends before it is stopped, or its clock is set, belongs to the time before.
      this.readPages(wardTimesMs.length > 0 ? wardTimesMs[wardTimesMs.length - 1] + STEP_S * 1000 : 0, handoverMs);
      await this.applyEvents(events);
      const wardMs = this.ward.isUp
        ? this.ward.server.clock.nowMs()
        : wardTimesMs[wardTimesMs.length - 1] + STEP_S * 1000;
      wardTimesMs.push(wardMs);
      await this.step();
      this.readPages(wardMs, handoverMs);
    }
    const rooms = [...this.rooms.values()];
    await this.ward.pack();
    const view = await this.ward.server.store.ward.view();
    for (const room of rooms) await room.readBack(view);
    this.hangUp();
    this.rooms = new Map();
    this.lastEvents = events;
    return { events, ledgers: new Map(rooms.map(({ room, ledger }) => [room, ledger])) };
  }

  async close(): Promise<void> {
    this.hangUp();
    await this.ward.stop();
    await this.pagers.close();
  }

  private async setUp(): Promise<void> {
    await this.ward.start();
    const { store } = this.ward.server;
    const beds = this.options.rooms.flatMap((room) => SIDES.map((side) => bedOf(room, side)));
    await store.ward.putUnit({ id: UNIT, name: "Intensive care" });
    for (const id of beds) await store.ward.putBed({ id, unit: UNIT, label: id });
    for (const [name, token] of Object.entries(this.tokens))
      await store.access.addDevice({ name, beds }, hashToken(token));
    const nurses = TEAMS.flatMap((team) => Array.from({ length: NURSES_A_TEAM }, (_, room) => nurseOf(room, team)));
    const channel = { name: "Pagers", unit: UNIT, priorities: ["high", "medium"], fromTier: "nurse", enabled: true };
    const calls = [
      ...[...nurses, CHARGE_NURSE].map((id) => ({
        path: `/v1/staff/${id}`,
        body: { name: id, role: "clinician", units: [UNIT] },
      })),
      { path: "/v1/channels/pagers", body: { ...channel, target: this.pagers.target } },
    ];
    for (const call of calls) {
      const refusal = await this.callAsStaff({ method: "PUT", ...call });
      if (refusal) throw new Error(`The ward refused ${call.path}: ${refusal}`);
    }
  }

  private fillRooms(number: number, { restart = { fromS: 0, toS: 0 } }: WardEvents, wardTimesMs: number[]): void {
    const watch: Watch = {
      number,
      startMs: this.clock.nowMs(),
      ward: this.ward,
      tokens: this.tokens,
      callAsStaff: (call) => this.callAsStaff(call),
      sendAdt: async (message) => {
        this.adtLine ??= openMllp(this.ward.mllpPort);
        return (await this.adtLine).send(message);
      },
    };
    for (const room of this.options.rooms) {
      const scenario = drawScenario(new Dice(this.options.seed, "room", room, number));
      this.rooms.set(room, new PlayingRoom(watch, room, new Ledger(scenario, restart, wardTimesMs)));
    }
  }

  private async assignNurses(handoverMs: number): Promise<void> {
    const { ward } = this.ward.server.store;
    const [before, at, after] = [-HOUR_MS, 0, HOUR_MS].map((offsetMs) => isoTime(handoverMs + offsetMs));
    await ward.assign({ staffId: CHARGE_NURSE, unit: UNIT, duty: "charge", beds: [], from: before, to: after });
    for (const team of TEAMS) {
      const hours = team === "early" ? { from: before, to: at } : { from: at, to: after };
      for (const staffId of new Set(this.options.rooms.map((room) => nurseOf(room, team)))) {
        const rooms = this.options.rooms.filter((room) => nurseOf(room, team) === staffId);
        const beds = rooms.flatMap((room) => SIDES.map((side) => bedOf(room, side)));
        await ward.assign({ staffId, unit: UNIT, duty: "nurse", beds, ...hours });
      }
    }
  }

  private async applyEvents({ restart, clockStep }: WardEvents): Promise<void> {
    if (this.nowS === clockStep?.atS) this.clock.step(clockStep.byMs);
    if (this.nowS === restart?.toS) await this.ward.start();
    if (this.nowS !== restart?.fromS) return;
    this.hangUp();
    await this.ward.stop();
  }

  private async step(): Promise<void> {
    const rooms = [...this.rooms.values()];
    await Promise.all(rooms.map((room) => room.sendSignal(this.nowS)));
    if (!this.ward.isUp) return;
    await this.ward.settle();
    await Promise.all(rooms.map((room) => room.act(this.nowS)));
    await this.ward.poll();
  }

  private readPages(wardMs: number, handoverMs: number): void {
    for (const { event, bed, alarm, recipients } of this.pagers.takeCalls()) {
      const room = this.rooms.get(roomOf(bed.id));
      if (!room) continue;
      room.ledger.pages.push({
        atS: this.nowS,
        side: room.sideOf(bed.id),
        alarmId: alarm.id,
        kind: alarm.kind,
        priority: alarm.priority,
        recipients: recipients.map(({ id }) => id),
        isFirst: event === "raised",
        onDuty: nurseOf(room.room, wardMs < handoverMs ? "early" : "late"),
      });
    }
  }

  /** Staff answer and discharge everyone. They do it twice, since the last seconds of signal may open a stay. */
  private async clearWard({ clockStep }: WardEvents): Promise<void> {
    const { store, bus, clock } = this.ward.server;
    const by = { id: CHARGE_NURSE, name: CHARGE_NURSE };
    for (const waitMs of [WIND_DOWN_MS, WIND_DOWN_MS]) {
      for (const { stay } of (await store.ward.view()).beds) if (stay) await store.ward.discharge({ id: stay.id });
      await this.ward.poll();
      const open = (await store.routing.restore()).alarms.filter(({ endedMs }) => endedMs === null);
      const answers = open.map(
        ({ bed, id }): Command => ({ action: "acknowledge", bed, alarmId: id, by, atMs: clock.nowMs() }),
      );
      await bus.publish(
        "results",
        answers.map((body) => ({ type: "command", body })),
      );
      await this.clock.advance(waitMs);
    }
    await this.clock.jump(BETWEEN_WATCHES_MS);
    if (!clockStep) return;
    // The clock is set right while the server is off.
    this.hangUp();
    await this.ward.stop();
    this.clock.step(-clockStep.byMs);
    await this.ward.start();
  }

  private callAsStaff(call: HttpCall): Promise<string | null> {
    this.staffLine ??= openHttp(this.ward.server.url, this.ward.adminToken);
    return withTimeout(STUCK_AFTER_MS, this.staffLine.send(call), () => new Error(`${call.path} was never answered.`));
  }

  private hangUp(): void {
    for (const room of this.rooms.values()) room.disconnect();
    this.staffLine?.close();
    this.staffLine = undefined;
    void this.adtLine?.then((line) => line.close());
    this.adtLine = undefined;
  }
}
