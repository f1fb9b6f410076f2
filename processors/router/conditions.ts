import type { Alarm } from "../../protocol/messages/alarm.ts";
import { CONDITIONS, type Condition, isAboutVitals } from "../../protocol/messages/conditions.ts";
import { DEFAULT_LIMITS, type Limits } from "../../protocol/messages/limits.ts";
import type { Result } from "../../protocol/messages/result.ts";
import { LATE_MS } from "../../protocol/messages/source.ts";
import { HARMLESS_DIFFERENCE_MS } from "../../protocol/ports/ward-clock.ts";
import { followCondition } from "./evidence.ts";
import { priorityOf } from "./prioritise.ts";
import { isDisconnection } from "./standby.ts";
import {
  clear,
  frameDueMs,
  fromSignal,
  inStandby,
  isOfPresentStay,
  isOpen,
  latched,
  openAlarms,
  raise,
  type StageContext,
  update,
  vacatedMs,
} from "./state.ts";

/** A new result this far behind the last one is not a resent frame: it is a backlog, or the clock was set back. */
const CLOCK_STEP_MS = 15_000;
/** For this long after a patient has left, the analyser may not know it, and still report their conditions. */
const HANDOVER_MS = 5000;
/** The router learns of a change to the ward within this time. */
const WARD_LAG_MS = 1000;

export const isLate = (result: Result): boolean => result.receivedMs - result.timeMs > LATE_MS;

/**
 * Where a result stands in its bed's signal: it is the `next` one, or part of a `backlog` that is sent beside newer
 * signal, or a replay of one already `seen`, which must change nothing.
 */
export function classifyResult({ bed, nowMs }: StageContext, result: Result): "next" | "backlog" | "seen" {
  const late = isLate(result);
  const progress = late ? bed.late : bed.timely;
  if (result.timeMs > progress.signalMs) return "next";
  // After a restart on a clock that was set back, the last results are in the future. They must not hold up the present.
  const isFuture = (timeMs: number): boolean => timeMs > nowMs + CLOCK_STEP_MS;
  if (isFuture(progress.receivedMs) && result.receivedMs <= nowMs + HARMLESS_DIFFERENCE_MS) return "next";
  if (result.receivedMs <= progress.receivedMs) return "seen";
  if (isFuture(progress.signalMs) && Math.abs(result.timeMs - nowMs) <= HARMLESS_DIFFERENCE_MS) return "next";
  const steppedBack = result.timeMs < progress.signalMs - CLOCK_STEP_MS;
  if (late) return steppedBack ? "next" : "seen";
  // While the newer signal keeps coming, the device is catching up. If that has stopped, its clock was set back.
  return steppedBack && result.receivedMs - progress.receivedMs > frameDueMs(bed) ? "next" : "backlog";
}

/** An analyser that has just taken a bed over judges by the default settings, until this bed's own have reached it. */
function lacksSettings({ bed: { stay } }: StageContext, { settingsRevision }: Result): boolean {
  if (settingsRevision !== 0 || !stay) return false;
  if (stay.paced === "no" || stay.noEcg) return true;
  return Object.entries(stay.limits).some(([name, value]) => value !== DEFAULT_LIMITS[name as keyof Limits]);
}

/** A line that is taken off reads as no pressure, and loose leads as no breathing. A probe that is off reads nothing. */
const mimicsDisconnection = (condition: Condition): boolean => isAboutVitals(condition) && condition.kind !== "desat";

function conditionsToAlarm(context: StageContext, result: Result): Condition[] {
  const sameSignal = Boolean(context.bed.stay?.continues);
  const handingOver = !isLate(result) && !sameSignal && context.nowMs - vacatedMs(context) < HANDOVER_MS;
  const onlyLethal = inStandby(context) || lacksSettings(context, result);
  return result.conditions
    .filter(({ kind }) => fromSignal(kind) && (!onlyLethal || CONDITIONS[kind].priority === "high"))
    .filter(({ kind }) => priorityOf(context, kind) !== "off")
    .filter((condition) => !inStandby(context) || !mimicsDisconnection(condition))
    .filter((condition) => !inStandby(context) || !isDisconnection(context, result, condition))
    .filter(({ raisedMs }) => !handingOver || raisedMs > vacatedMs(context));
}

/** Whether the condition is one of the alarm's episodes. */
const covers = (alarm: Alarm, { kind, raisedMs }: Condition): boolean =>
  alarm.kind === kind &&
  (alarm.latestRaisedMs === raisedMs ||
    (alarm.raisedMs <= raisedMs && raisedMs <= (alarm.clearedMs ?? alarm.raisedMs)));

/** Whether an open alarm makes another needless, for a condition of its kind in the backlog's second at `timeMs`. */
function standsFor(alarm: Alarm, { onsetMs }: Condition, timeMs: number): boolean {
  if (alarm.priority !== "high" || latched(alarm)) return true;
  // Whoever answered a lethal alarm knows of its own episode only.
  const episodeFromMs = alarm.episodes === 1 ? alarm.onsetMs : alarm.latestRaisedMs;
  return !alarm.late && timeMs >= episodeFromMs && onsetMs <= (alarm.clearedMs ?? Infinity);
}

/** A backlog's conditions are over by now. They do not change the open alarms, but a lethal rhythm still latches. */
export function applyBacklog(context: StageContext, result: Result): void {
  const { bed } = context;
  for (const condition of conditionsToAlarm(context, result)) {
    const open = openAlarms(bed).filter((alarm) => alarm.kind === condition.kind && isOfPresentStay(bed, alarm));
    const known =
      bed.alarms.some((alarm) => covers(alarm, condition)) ||
      open.some((alarm) => standsFor(alarm, condition, result.timeMs));
    if (bed.stay && !known && condition.raisedMs > vacatedMs(context))
      raise(context, condition, { clearedMs: result.timeMs });
  }
}

/** Turns the conditions that hold in a second into changes of the bed's alarms. `rewound` is as in `RouterCore.result`. */
export function applyConditions(context: StageContext, result: Result, rewound: boolean): void {
  const late = isLate(result);
  const progress = { signalMs: result.timeMs, receivedMs: result.receivedMs, lastResultMs: context.nowMs };
  context.bed[late ? "late" : "timely"] = progress;

  const conditions = conditionsToAlarm(context, result);
  for (const condition of conditions) applyCondition(context, condition, result.timeMs, late, rewound);
  for (const alarm of openAlarms(context.bed)) {
    const absent = fromSignal(alarm.kind) && !conditions.some(({ kind }) => kind === alarm.kind);
    if (absent && alarm.late === late) clear(context, alarm);
  }
}

function applyCondition(
  context: StageContext,
  condition: Condition,
  timeMs: number,
  late: boolean,
  rewound: boolean,
): void {
  const { stay, alarms } = context.bed;
  const ofKind = alarms.filter((alarm) => alarm.kind === condition.kind);
  const open = ofKind.filter((alarm) => isOpen(alarm) && isOfPresentStay(context.bed, alarm));

  const alarm =
    open.find((candidate) => candidate.late === late) ??
    open.find((candidate) => candidate.latestRaisedMs === condition.raisedMs);
  if (alarm) {
    // A device that catches up on its backlog while the condition still holds turns a late alarm into a live one.
    if (alarm.late && !late) update(context, alarm, { late: false, stayId: stay?.id ?? null });
    const isOlderThanShown = rewound && timeMs <= (alarm.shown?.signalMs ?? -Infinity);
    if (alarm.late === late && !isOlderThanShown) followCondition(context, alarm, condition, timeMs);
    return;
  }

  // An episode can outlast its alarm, as through a standby, or when the alarm has left with its stay. The new alarm
  // then takes its id from this second's time.
  const ofEarlierStay = !late && condition.raisedMs <= vacatedMs(context) + WARD_LAG_MS;
  const outlasted = ofEarlierStay || ofKind.some((ended) => covers(ended, condition));
  const beforeStay = late && timeMs < (stay?.fromMs ?? Infinity);
  raise(
    context,
    { ...condition, raisedMs: outlasted ? timeMs : condition.raisedMs },
    { late, latestRaisedMs: condition.raisedMs, stayId: beforeStay ? null : (stay?.id ?? null) },
  );
}
