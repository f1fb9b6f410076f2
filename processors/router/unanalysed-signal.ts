import type { ArrivingSignal } from "../../protocol/messages/command.ts";
import type { Result } from "../../protocol/messages/result.ts";
import { raise, type StageContext, vacatedMs } from "./state.ts";
import { plainStay } from "./stays.ts";

/** The analysis holds back up to 3 s while it decides the last beats, so less signal than this need give no result. */
const MIN_SIGNAL_MS = 4000;
/** With the gateway's second and the router's tick, the alarm comes within 8 s of the first frame. */
const RESULT_DUE_MS = 6000;
/** Signal that stopped before it amounted to `MIN_SIGNAL_MS` is forgotten after this long. */
const FORGET_MS = 30_000;

export const UNANALYSED_TEXT =
  "ECG is arriving from this bed, and nothing is analysing it. Watch the patient directly.";

/** Notes the gateway's word that an empty bed is getting ECG. Any result of that signal settles it. */
export function noteArrivingSignal(context: StageContext, signal: ArrivingSignal): void {
  const { bed, nowMs } = context;
  const isAnalysed = signal.receivedMs <= bed.analysedReceivedMs;
  if (bed.stay || isAnalysed || signal.startMs <= vacatedMs(context)) return;
  if (bed.unanalysed && nowMs - bed.unanalysed.heardMs < FORGET_MS) bed.unanalysed.durationMs += signal.durationMs;
  else bed.unanalysed = { ...signal, heardMs: nowMs };
}

export function noteAnalysed({ bed }: StageContext, { receivedMs }: Result): void {
  bed.analysedReceivedMs = receivedMs;
  bed.unanalysed = null;
}

/** Opens an unnamed stay for ECG that nothing analyses, and raises `no-data` for it. */
export function announceUnanalysedSignal(context: StageContext): void {
  const { bed, nowMs } = context;
  const signal = bed.unanalysed;
  if (bed.stay) bed.unanalysed = null;
  if (bed.stay || !signal || signal.durationMs < MIN_SIGNAL_MS || nowMs - signal.heardMs < RESULT_DUE_MS) return;
  const fromMs = Math.min(signal.startMs, signal.receivedMs);
  bed.stay = { ...plainStay(`${bed.id}.${Math.round(signal.receivedMs)}`, fromMs), origin: "opened" };
  const evidence = {
    text: UNANALYSED_TEXT,
    values: { silentSeconds: Math.round((nowMs - signal.heardMs) / 1000) },
    beatTimesMs: [],
  };
  raise(context, { kind: "no-data", onsetMs: fromMs, raisedMs: nowMs, evidence });
}
