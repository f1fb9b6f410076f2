import type { Alarm, AlarmKind } from "../../protocol/messages/alarm.ts";
import type { Priority } from "../../protocol/messages/conditions.ts";
import type { Channel } from "../../protocol/messages/frame.ts";
import type { Trace } from "../../protocol/messages/trace.ts";
import { type Scenario, type Side, type Span, STEP_S, WATCH_S, within } from "./scenario.ts";

/** A frame as its monitor made it, with the truth that the ward is never told. */
export interface TrueFrame extends Span {
  side: Side;
  /** An index into the scenario's `monitors`. */
  monitor: number;
  stampMs: number;
  channels: Channel[];
  /** Whose ECG is on at least one lead. */
  patient: number | null;
  /** When the ward first acknowledged it. */
  acknowledgedS?: number;
  /** The reading that goes with it, if the patient wears an oximeter. */
  spo2?: number;
}

/** A call, as the pager service got it. */
export interface Page {
  atS: number;
  /** Null for a bed that the ward does not have. */
  side: Side | null;
  alarmId: string;
  kind: AlarmKind;
  priority: Priority;
  recipients: string[];
  isFirst: boolean;
  /** The room's nurse at that moment. */
  onDuty: string;
}

/** What the ward holds for a bed when the watch ends. */
export interface FinalBed {
  /** An index into the scenario's `hearts`. Null for an empty bed or an unnamed stay, and -1 for anyone else. */
  patient: number | null;
  showsDoubt: boolean;
  stored: Trace[];
}

/** A frame is live if it reached the ward no later than this after its last sample. */
const LIVE_WITHIN_S = STEP_S;
const isLive = ({ acknowledgedS = Infinity, toS }: TrueFrame): boolean => acknowledgedS - toS <= LIVE_WITHIN_S;
const MEASURABLE_S = 8;

/** The start of each step of a watch. */
export const STEPS_S = Array.from({ length: WATCH_S / STEP_S }, (_, step) => step * STEP_S);

/** The longest spans of steps throughout which `holds`. */
export function spansWhere(holds: (atS: number) => boolean): Span[] {
  const spans: Span[] = [];
  for (const atS of STEPS_S.filter(holds)) {
    const last = spans.at(-1);
    if (last?.toS === atS) last.toS += STEP_S;
    else spans.push({ fromS: atS, toS: atS + STEP_S });
  }
  return spans;
}

/** What truly happened in one room during one watch, and what came out of the ward. The guarantees are judged on it. */
export class Ledger {
  readonly scenario: Scenario;
  /** When the server was down. */
  readonly down: Span;
  /** The ward's time at each step. */
  readonly wardTimesMs: number[];
  readonly frames: TrueFrame[] = [];
  /** When each of the scenario's notices was given. One that is due while the server is down is given later. */
  readonly givenS = new Map<Scenario["notices"][number], number>();
  /** When staff acknowledged an alarm. */
  readonly answers: { atS: number; priority: Priority }[] = [];
  readonly pages: Page[] = [];
  /** Each change of an alarm, as the station hears of it. */
  readonly alarmChanges: { atS: number; side: Side | null; alarm: Alarm }[] = [];
  readonly results: { atS: number; side: Side | null; timeMs: number; heartRateBpm: number | null }[] = [];
  /** Requests that the ward had no reason to refuse. */
  readonly refusals: string[] = [];
  readonly finalBeds = new Map<Side, FinalBed>();
  /** The patient of each stay that a high-priority alarm belongs to at the end, as in `FinalBed`. */
  readonly patientOfStay = new Map<string | null, number | null>();

  constructor(scenario: Scenario, down: Span, wardTimesMs: number[]) {
    this.scenario = scenario;
    this.down = down;
    this.wardTimesMs = wardTimesMs;
  }

  wardMs(atS: number): number {
    return this.wardTimesMs[Math.round(atS / STEP_S)];
  }

  /** The frames with a patient's ECG of this moment that reached the ward live. */
  liveEcg(side: Side, atS: number): TrueFrame[] {
    return this.frames.filter(
      (frame) => within(frame, atS) && frame.side === side && frame.patient !== null && isLive(frame),
    );
  }

  /** Whether a frame is one of a run that reached the ward live, with one clock, for long enough to measure that clock. */
  showsItsClock(frame: TrueFrame): boolean {
    const { monitor, acknowledgedS } = frame;
    // The newest frame of a backlog is on time, but cannot be told from the rest of it.
    const sentTogether = this.frames.filter(
      (other) => other.monitor === monitor && other.acknowledgedS === acknowledgedS,
    );
    if (sentTogether.some((other) => !isLive(other))) return false;
    const errorMs = ({ stampMs, fromS }: TrueFrame) => stampMs - fromS * 1000;
    const alike = this.frames.filter(
      (other) => other.monitor === frame.monitor && isLive(other) && Math.abs(errorMs(other) - errorMs(frame)) < 1000,
    );
    const runs = spansWhere((atS) => alike.some((other) => within(other, atS)));
    return runs.some((run) => within(run, frame.fromS) && run.toS - run.fromS >= MEASURABLE_S);
  }

  /** The patients who were on a bed's monitors at any moment of a span, whatever reached the ward. */
  connected(side: Side, { fromS, toS }: Span): number[] {
    const connections = this.scenario.monitors.flatMap((monitor) => (monitor.side === side ? monitor.connections : []));
    return connections.filter((each) => each.fromS <= toS && fromS < each.toS).map(({ patient }) => patient);
  }

  /**
   * Whether a monitor that had shown ECG sent an exactly flat line during a span. The ECG alone cannot tell that from
   * asystole, so the ward rightly calls it both.
   */
  wentFlat(side: Side, { fromS, toS }: Span): boolean {
    return this.scenario.monitors.some((plan, monitor) => {
      const frames =
        plan.side === side && plan.idle === "flat" ? this.frames.filter((frame) => frame.monitor === monitor) : [];
      const firstEcgS = frames.find(({ patient }) => patient !== null)?.fromS ?? Infinity;
      return frames.some(
        (frame) =>
          frame.patient === null && frame.fromS > firstEcgS && frame.toS <= toS && (frame.acknowledgedS ?? -1) >= fromS,
      );
    });
  }

  /** Who is in a bed by what the ward has been told so far. Of each patient, the word that was recorded last counts. */
  listed(side: Side, atS: number): number[] {
    const given = [...this.givenS].filter(([, givenS]) => givenS <= atS).map(([notice]) => notice);
    const lists = given.sort((a, b) => a.recordedS - b.recordedS).flatMap((notice) => notice.lists);
    const places = new Map(lists.map((listing) => [listing.patient, listing.side]));
    return [...places].filter(([, place]) => place === side).map(([patient]) => patient);
  }

  /** Each alarm as it was at a moment. */
  alarmsAt(atS: number): Ledger["alarmChanges"] {
    const changes = this.alarmChanges.filter((change) => change.atS <= atS);
    return [...new Map(changes.map((change) => [change.alarm.id, change])).values()];
  }

  /** Whether a bed called for one of these reasons during a span, or was still calling at its end. */
  called(side: Side, { fromS, toS }: Span, matches: (alarm: Pick<Alarm, "kind" | "priority">) => boolean): boolean {
    const reaches = (page: Page) => page.side === side && matches(page) && page.recipients.includes(page.onDuty);
    if (this.pages.some((page) => page.atS >= fromS && page.atS <= toS && reaches(page))) return true;
    return this.alarmsAt(toS).some(
      (change) =>
        change.side === side &&
        change.alarm.calling &&
        matches(change.alarm) &&
        this.pages.some((page) => page.alarmId === change.alarm.id && page.recipients.length > 0),
    );
  }
}
