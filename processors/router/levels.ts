import { CONDITIONS, type Condition } from "../../protocol/conditions.ts";
import type { Result } from "../../protocol/result.ts";
import { clear, fromSignal, holds, inStandby, openAlarms, raise, recur, type Turn, update } from "./state.ts";

/** Frames that arrive later than this after their signal are history: nobody can act on them. */
const LATE_MS = 10 * 60_000;
/** A newly received second this far behind the last is a device's clock set back, not a frame sent twice. */
const CLOCK_STEP_MS = 60_000;
/** For this long after a patient has left, the analyser may not know it, and still report their conditions. */
const HANDOVER_MS = 5000;

export const isLate = (result: Result): boolean => result.receivedMs - result.timeMs > LATE_MS;

/** Whether a result is new to its bed. Replayed ones must change nothing. */
export function isNew({ bed }: Turn, result: Result): boolean {
  const track = isLate(result) ? bed.late : bed.timely;
  const steppedBack = result.receivedMs > track.receivedMs && result.timeMs < track.signalMs - CLOCK_STEP_MS;
  return result.timeMs > track.signalMs || steppedBack;
}

/** Turns the conditions that hold in a second into changes of the bed's alarms. */
export function applyLevels(turn: Turn, result: Result): void {
  const late = isLate(result);
  const track = { signalMs: result.timeMs, receivedMs: result.receivedMs, heardMs: turn.nowMs };
  turn.bed[late ? "late" : "timely"] = track;

  const vacatedMs = turn.roster.bed(turn.bed.id).vacated?.atMs ?? -Infinity;
  const handingOver = !late && turn.nowMs - vacatedMs < HANDOVER_MS;
  const conditions = result.conditions
    .filter(({ kind }) => fromSignal(kind) && (!inStandby(turn) || CONDITIONS[kind].priority === "high"))
    .filter(({ raisedMs }) => !handingOver || raisedMs > vacatedMs);
  for (const condition of conditions) applyCondition(turn, condition, result.timeMs, late);
  for (const alarm of openAlarms(turn.bed)) {
    const absent = fromSignal(alarm.kind) && !conditions.some(({ kind }) => kind === alarm.kind);
    if (absent && alarm.late === late) clear(turn, alarm);
  }
}

function applyCondition(turn: Turn, condition: Condition, timeMs: number, late: boolean): void {
  const { stay, alarms } = turn.bed;
  const ofKind = alarms.filter((alarm) => alarm.kind === condition.kind);
  const open = ofKind.filter((alarm) => alarm.endedMs === null);

  const alarm =
    open.find((candidate) => candidate.late === late) ??
    open.find((candidate) => candidate.latestRaisedMs === condition.raisedMs);
  if (alarm) {
    // A device that catches up on its backlog while the condition still holds makes it a present matter.
    if (alarm.late && !late) update(turn, alarm, { late: false, stayId: stay?.id ?? null });
    if (!holds(alarm) && alarm.late === late) recur(turn, alarm, condition.raisedMs);
    return;
  }

  // An episode can outlast its alarm, as through a standby. It then needs a new id, and this second gives one.
  const outlasted = ofKind.some(
    (ended) =>
      ended.latestRaisedMs === condition.raisedMs ||
      (ended.raisedMs <= condition.raisedMs && condition.raisedMs <= (ended.clearedMs ?? ended.raisedMs)),
  );
  const beforeStay = late && timeMs < (stay?.fromMs ?? Infinity);
  raise(
    turn,
    { ...condition, raisedMs: outlasted ? timeMs : condition.raisedMs },
    { late, latestRaisedMs: condition.raisedMs, stayId: beforeStay ? null : (stay?.id ?? null) },
  );
}
