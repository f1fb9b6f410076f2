import { isInUse } from "../../beats/lead-judge.ts";
import { GRID_HZ } from "../../signal/grid.ts";
import { stillShare } from "../../signal/quality.ts";
import { beatsAfter, looksAbnormal, uncertaintyOf } from "../rhythm-beat.ts";
import { hasNoLead, type RuleContext } from "../rule-context.ts";

/** A shock blanks the leads for a second or two, and VF may well go on after it. */
const LEADS_OFF_SECONDS = 5;
/** A VF that has not been seen for this long is out of date, and `cannot-analyse` takes its place. */
const UNSEEN_MS = 60_000;
/** The beats are organised if `beats` of those `withinMs`, and `share` of them, are less uncertain than this. */
const ORGANISED = { withinMs: 5000, beats: 2, share: 0.75, uncertainty: 0.15 };
/**
 * The arbiter reads another rhythm if its probabilities of VF and of interference stay under these for `seconds`. There
 * must be `beats` too, because it can lose sight of fine VF.
 */
const READS_OTHER = { fibrillation: 0.15, interference: 0.5, beats: 4, seconds: 3 };
/** The baseline is still if it moves less than `mv` for `share` of these seconds. Fine VF of 0.1 mV moves more. */
const STILL = { seconds: 3, mv: 0.03, share: 0.7 };

/** Whether a VF that is no longer seen has ended. Interference, as from chest compressions, does not show that. */
export function hasVfEnded(context: RuleContext): boolean {
  const { leadStates, nowMs, lastFibrillationMs, detections, arbiterScores } = context;
  if (hasNoLead(leadStates[0])) return leadStates.slice(0, LEADS_OFF_SECONDS).every(hasNoLead);
  if (nowMs - lastFibrillationMs > UNSEEN_MS) return true;
  const recent = beatsAfter(detections, nowMs - ORGANISED.withinMs);
  const clear = recent.filter(
    (beat) => (beat.fitsTemplate && !looksAbnormal(beat)) || uncertaintyOf(beat) < ORGANISED.uncertainty,
  );
  if (clear.length >= ORGANISED.beats && clear.length >= ORGANISED.share * recent.length) return true;
  const readsOther =
    recent.length >= READS_OTHER.beats &&
    arbiterScores
      .slice(0, READS_OTHER.seconds)
      .every(
        (scores) =>
          !scores || (scores.fibrillation < READS_OTHER.fibrillation && scores.interference < READS_OTHER.interference),
      );
  return readsOther || isBaselineStill(context);
}

function isBaselineStill({ leadSignals, leadStates, end }: RuleContext): boolean {
  return leadSignals.every(({ buffer }, lead) => {
    const state = leadStates[0][lead];
    if (!state || !isInUse(state) || state.off) return true;
    return stillShare(buffer, end - STILL.seconds * GRID_HZ, end, STILL.mv) > STILL.share;
  });
}
