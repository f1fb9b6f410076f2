import { meanOf } from "../../../../support/statistics.ts";
import { isInUse } from "../../beats/lead-judge.ts";
import { GRID_HZ, gridIndex } from "../../signal/grid.ts";
import { stillShare } from "../../signal/quality.ts";
import { isDisconnected, type RuleContext } from "../rule-context.ts";
import { ongoingPulseReason, pulsesWithin } from "./pulse-checks.ts";

/**
 * A lead is quiet if it swings too little in a second for its usual QRS to hide in it: under half of a tall one, under
 * `mv`, or under `shareOfSmall` of a small one.
 */
const QUIET = { shareOfTall: 0.5, mv: 0.3, shareOfSmall: 0.8 };
/** A lead must be quiet in this share of a gap's last seconds, so that brief artefact does not stop an alarm. */
const QUIET_SHARE_OF_SECONDS = 0.5;
/** The most seconds that are checked: the longest asystole limit that can be set. */
const MAX_CHECKED_SECONDS = 4;
/**
 * Tall P waves and pacer pulses hide no QRS if the baseline between them is still for `share` of the time. It is still
 * while it moves less than these, which depend on the QRS as those of `QUIET` do.
 */
const STILL = { share: 0.55, shareOfTall: 0.04, mv: 0.04, shareOfSmall: 0.12 };
/** Stands in for the height of the QRS until one has been seen. */
const USUAL_QRS_MV = 0.6;

/** Whether some lead in use would have shown a QRS between these times. */
export function isGapReadable(context: RuleContext, fromMs: number, toMs: number): boolean {
  const { nowMs, leadStates, heightsMv, leadSignals } = context;
  const newest = Math.max(0, Math.ceil((nowMs - toMs) / 1000));
  const count = Math.min(MAX_CHECKED_SECONDS, Math.max(1, Math.floor((toMs - fromMs) / 1000) - 1));
  const seconds = leadStates.slice(newest, newest + count);
  const end = Math.min(context.end, gridIndex(toMs));
  return leadStates[0].some((now, lead) => {
    const states = seconds.map((second) => second[lead]);
    if (!isInUse(now) || states.some((state) => !state || isDisconnected(state))) return false;
    const heightMv = heightsMv[lead] || USUAL_QRS_MV;
    const quietMv = Math.max(QUIET.shareOfTall * heightMv, Math.min(QUIET.mv, QUIET.shareOfSmall * heightMv));
    if (meanOf(states, (state) => Number(state.swingMv < quietMv)) >= QUIET_SHARE_OF_SECONDS) return true;
    const stillMv = Math.max(STILL.shareOfTall * heightMv, Math.min(STILL.mv, STILL.shareOfSmall * heightMv));
    return stillShare(leadSignals[lead].buffer, end - count * GRID_HZ, end, stillMv) > STILL.share;
  });
}

/** The reason to doubt a short gap between beats, if there is one. */
export function hiddenBeatsReason(context: RuleContext, fromMs: number, toMs: number): string | undefined {
  if (pulsesWithin(context, fromMs, toMs)?.length) return ongoingPulseReason(context);
  return isGapReadable(context, fromMs, toMs) ? undefined : "Noise may hide beats";
}
