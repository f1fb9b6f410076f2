import { isReporting, vitalEntries } from "../../protocol/messages/numbers.ts";
import type { Result } from "../../protocol/messages/result.ts";
import { isLate } from "./conditions.ts";
import { LEADS_OFF_KNOWN_AFTER_BEAT_MS } from "./contact.ts";
import { callAnew } from "./evidence.ts";
import {
  type BedState,
  clear,
  frameDueMs,
  fromSignal,
  holds,
  inStandby,
  openAlarms,
  raise,
  recur,
  type Stage,
  type StageContext,
  update,
} from "./state.ts";
import { announceUnanalysedSignal, UNANALYSED_TEXT } from "./unanalysed-signal.ts";

/** An occupied bed may go this long without a result, or longer if its device sends long frames. */
const SILENCE_MS = 7000;
/** An analysis that is further behind its frames than this is no longer watching the patient. */
const MAX_LAG_MS = 10_000;
/** A second without a beat is usual at any rate under 60 bpm. */
const BEAT_INTERVAL_MS = 1000;
const CAUSES = {
  silent: "No analysed signal is arriving. Check the patient, the monitor and its connection.",
  late: "Only signal more than 10 minutes old is arriving. Check the monitor's clock.",
  onlyNumbers: "Numbers are arriving, but no ECG. Check the leads, or set the stay to have no ECG.",
  lagging: "The analysis is running more than 10 seconds behind. Watch the patient directly.",
};

/** Counts a new result as proof that the bed is watched, unless it is old. Call it before `applyConditions`. */
export function resetWatchdog(context: StageContext, result: Result): void {
  const { bed, nowMs } = context;
  if (isLate(result) || nowMs - result.receivedMs > MAX_LAG_MS) return;
  bed.withoutEcg = result.withoutEcg === true;
  const isWatchedByVitals =
    bed.stay?.noEcg && vitalEntries(result.vitals).some(([name, vital]) => isReporting(name, vital));
  if (bed.withoutEcg && !isWatchedByVitals) return;
  bed.frameSeconds = result.receivedMs === bed.timely.receivedMs ? bed.frameSeconds + 1 : 1;
  bed.watchedMs = nowMs;
  for (const alarm of openAlarms(bed)) if (alarm.kind === "no-data") clear(context, alarm);
}

/** Raises `no-data` for an occupied bed without results, whether its device or its analyser has stopped. */
export const watchdog: Stage = (context) => {
  const { bed, nowMs } = context;
  announceUnanalysedSignal(context);
  const timeoutMs = allowedSilenceMs(bed);
  if (!bed.stay) bed.watchedMs = nowMs;
  if (nowMs - bed.watchedMs < timeoutMs) return;

  const open = openAlarms(bed);
  const isArriving = (lastResultMs: number): boolean =>
    lastResultMs > bed.watchedMs && nowMs - lastResultMs < SILENCE_MS;
  const lagging = isArriving(bed.timely.lastResultMs);
  // Without results it is unknown whether these conditions still hold. Latched alarms go on calling.
  if (!lagging) for (const alarm of open) if (fromSignal(alarm.kind) && !alarm.late) clear(context, alarm);

  if (context.ward.isOtherName(bed.id)) {
    // The signal now goes to the bed's own id, and is watched there.
    bed.stay = null;
    return;
  }
  // When a standby ends, the bed gets the usual time to send its first result.
  if (inStandby(context) || nowMs - (bed.stay?.standbyUntilMs ?? 0) < SILENCE_MS) return;
  let text = CAUSES.silent;
  if (isArriving(bed.late.lastResultMs)) text = CAUSES.late;
  if (lagging && !bed.withoutEcg) text = CAUSES.lagging;
  if (lagging && bed.withoutEcg && !bed.stay?.noEcg) text = CAUSES.onlyNumbers;
  const evidence = { text, values: { silentSeconds: Math.round((nowMs - bed.watchedMs) / 1000) }, beatTimesMs: [] };
  const alarm = open.find(({ kind }) => kind === "no-data");
  if (!alarm) {
    raise(context, { kind: "no-data", onsetMs: bed.watchedMs, raisedMs: nowMs, evidence });
  } else if (!holds(alarm)) {
    update(context, alarm, { evidence });
    recur(context, alarm, nowMs);
    // Whoever acknowledged the last loss saw the signal come back.
    callAnew(context, alarm, { how: "Lost again", onsetMs: bed.watchedMs, signalMs: nowMs });
  } else {
    // That nothing analyses the ECG is the more exact account of a bed without results.
    const shown = alarm.evidence.text === UNANALYSED_TEXT ? CAUSES.silent : alarm.evidence.text;
    if (text !== shown) update(context, alarm, { evidence });
  }
};

/** How long the bed may go without a result. Seconds that already showed no heartbeat count towards it. */
function allowedSilenceMs(bed: BedState): number {
  const heartlessMs = bed.timely.signalMs - bed.contact.heartMs;
  // After longer, the analysis has raised an alarm of its own.
  const spentMs = heartlessMs <= LEADS_OFF_KNOWN_AFTER_BEAT_MS ? Math.max(0, heartlessMs - BEAT_INTERVAL_MS) : 0;
  return Math.max(SILENCE_MS - spentMs, frameDueMs(bed));
}
