import type { Stay, WardView } from "../../protocol/api/ward.ts";
import type { Trace } from "../../protocol/messages/trace.ts";
import { isoTime, MINUTE_MS, type TimeRange } from "../../support/time.ts";
import { frameJson } from "../fixtures/messages.ts";
import {
  type Connection,
  type HttpCall,
  type MonitorMessage,
  openHttp,
  openMllp,
  openSocket,
  readingJson,
} from "./connections.ts";
import type { DrivenWard } from "./driven-ward.ts";
import { adtMessage, numericsMessage, waveformMessage } from "./hl7-messages.ts";
import type { Ledger, Page } from "./ledger.ts";
import { PlayingMonitor } from "./playing-monitor.ts";
import { bedOf, identifierOf, locationOf } from "./room.ts";
import { type Monitor, type Notice, SIDES, type Side, WATCH_S } from "./scenario.ts";

/** What the rooms of a watch share. */
export interface Watch {
  number: number;
  /** The true time at its start. */
  startMs: number;
  ward: DrivenWard;
  tokens: Record<Monitor["token"], string>;
  /** These two open their connection when it is needed. */
  callAsStaff(call: HttpCall): Promise<string | null>;
  sendAdt(message: string): Promise<string | null>;
}

/** Wide enough for a server whose clock was set. */
const READ_MARGIN_MS = 6 * MINUTE_MS;

const converting = <From, To>(connection: Connection<To>, convert: (message: From) => To): Connection<From> => ({
  send: (message) => connection.send(convert(message)),
  close: connection.close,
});

/** Plays a scenario against the ward: its monitors, what the ward is told, and the staff who answer. */
export class PlayingRoom {
  readonly room: number;
  readonly ledger: Ledger;
  private readonly watch: Watch;
  private readonly monitors: PlayingMonitor[];
  private readonly seenPages = new Set<Page>();

  constructor(watch: Watch, room: number, ledger: Ledger) {
    this.watch = watch;
    this.room = room;
    this.ledger = ledger;
    this.monitors = ledger.scenario.monitors.map(
      (plan, index) => new PlayingMonitor(ledger, index, watch.startMs, () => this.connect(plan)),
    );
  }

  /** Null for a bed that is not one of the room's, as the ward has spelled them. */
  sideOf(bed: string): Side | null {
    return SIDES.find((side) => bedOf(this.room, side) === bed) ?? null;
  }

  async sendSignal(nowS: number): Promise<void> {
    await Promise.all(this.monitors.map((monitor) => monitor.step(nowS, this.watch.ward.isUp)));
  }

  async act(nowS: number): Promise<void> {
    const { scenario, givenS, pages, answers, refusals } = this.ledger;
    const due = scenario.notices.filter((notice) => notice.arrivesS <= nowS && !givenS.has(notice));
    for (const notice of due.sort((a, b) => a.arrivesS - b.arrivesS)) {
      givenS.set(notice, nowS);
      await this.give(notice, nowS);
    }
    for (const page of pages) {
      if (this.seenPages.has(page) || nowS < page.atS + (scenario.answerAfterS ?? Infinity)) continue;
      this.seenPages.add(page);
      answers.push({ atS: nowS, priority: page.priority });
      const refusal = await this.watch.callAsStaff({ method: "POST", path: `/v1/alarms/${page.alarmId}/acknowledge` });
      if (refusal) refusals.push(`the acknowledgement of ${page.kind} at ${nowS} s: ${refusal}`);
    }
  }

  disconnect(): void {
    for (const monitor of this.monitors) monitor.disconnect();
  }

  /** Writes into the ledger what the ward holds for the room. */
  async readBack({ beds }: WardView): Promise<void> {
    const { ledger, watch } = this;
    const { store } = watch.ward.server;
    for (const side of SIDES) {
      const id = bedOf(this.room, side);
      const bed: { stay?: Stay | null; doubts?: unknown[] } = beds.find((each) => each.id === id) ?? {};
      const stored: Trace[] = [];
      for (const range of this.rangesToRead(side)) stored.push(...(await store.waveform.read(id, range)));
      ledger.finalBeds.set(side, {
        patient: this.patientOf(bed.stay),
        showsDoubt: Boolean(bed.doubts?.length),
        stored,
      });
    }
    for (const { alarm } of ledger.alarmsAt(Infinity)) {
      if (alarm.priority !== "high" || ledger.patientOfStay.has(alarm.stayId)) continue;
      const stay = alarm.stayId === null ? null : await store.ward.stay({ id: alarm.stayId }).catch(() => null);
      ledger.patientOfStay.set(alarm.stayId, this.patientOf(stay));
    }
  }

  /** Around the true time, and around the time of each wrong clock. */
  private rangesToRead(side: Side): TimeRange[] {
    const clocks = this.ledger.scenario.monitors.flatMap((monitor) => (monitor.side === side ? [monitor.clock] : []));
    const errorsMs = clocks.flatMap(({ errorMs, set }) => [0, errorMs, set?.errorMs ?? 0]);
    const distinctMs = new Set(errorsMs.map((errorMs) => (Math.abs(errorMs) < READ_MARGIN_MS ? 0 : errorMs)));
    const { startMs } = this.watch;
    return [...distinctMs].map((errorMs) => ({
      fromMs: startMs + errorMs - READ_MARGIN_MS,
      toMs: startMs + errorMs + WATCH_S * 1000 + READ_MARGIN_MS,
    }));
  }

  private identifier(patient: number): string {
    return identifierOf(this.watch.number, this.room, patient);
  }

  private patientOf(stay: Stay | null | undefined): number | null {
    const identifier = stay?.patient?.identifier;
    return identifier ? this.ledger.scenario.hearts.findIndex((_, i) => this.identifier(i) === identifier) : null;
  }

  private async connect({ link, side, token, lowerCase }: Monitor): Promise<Connection<MonitorMessage>> {
    const { ward, tokens } = this.watch;
    const bed = bedOf(this.room, side);
    if (link === "socket") return openSocket(ward.server.url, tokens[token], bed);
    if (link === "http") {
      return converting(
        openHttp(ward.server.url, tokens[token]),
        (message: MonitorMessage): HttpCall =>
          "values" in message
            ? { method: "POST", path: `/v1/beds/${bed}/vitals`, body: readingJson(message) }
            : { method: "POST", path: `/v1/beds/${bed}/frames`, body: frameJson(message) },
      );
    }
    const location = locationOf(this.room, side).map((part) => (lowerCase ? part.toLowerCase() : part));
    return converting(await openMllp(ward.mllpPort), (message) =>
      "values" in message ? numericsMessage(token, location, message) : waveformMessage(token, location, message),
    );
  }

  private async give(notice: Notice, nowS: number): Promise<void> {
    const { watch, room, ledger } = this;
    if (notice.by === "adt") {
      const about = notice.about.map(({ patient, side }) => ({
        identifier: this.identifier(patient),
        location: locationOf(room, side),
      }));
      const message = adtMessage(notice.event, watch.startMs + notice.recordedS * 1000, about, notice.misfit);
      const refusal = await watch.sendAdt(message);
      // The ward may refuse a message that conflicts with it. What counts is where the patients are in the end.
      if (refusal && !/bed-occupied|patient-admitted|hl7-not-production/.test(refusal))
        ledger.refusals.push(`the ${notice.event} at ${nowS} s: ${refusal}`);
      return;
    }
    const refusal = await watch.callAsStaff(await this.callOf(notice, nowS));
    if (refusal) ledger.refusals.push(`the nurse's ${notice.action} at ${nowS} s: ${refusal}`);
  }

  private async callOf(notice: Notice & { by: "nurse" }, nowS: number): Promise<HttpCall> {
    const identifier = this.identifier(notice.patient);
    const bed = bedOf(this.room, notice.side);
    if (notice.action === "admit")
      return { method: "POST", path: `/v1/beds/${bed}/admit`, body: { patient: { identifier } } };
    const { store, clock } = this.watch.ward.server;
    const stay = await store.ward.stay({ patientIdentifier: identifier }).catch(() => ({ id: "missing" }));
    const path = `/v1/stays/${stay.id}/${notice.action}`;
    if (notice.action === "standby")
      return { method: "PUT", path, body: { until: isoTime(clock.nowMs() + (notice.untilS - nowS) * 1000) } };
    return { method: "POST", path, body: notice.action === "transfer" ? { bed } : undefined };
  }
}
