import type { StepSeries } from "./step-series.ts";

/** The strengths from which a lead possibly, likely and surely shows a beat. A sure one has no more noise than this. */
const POSSIBLE_STRENGTH = 0.4;
const LIKELY_STRENGTH = 0.7;
const SURE_BEAT = { strength: 0.85, noise: 0.6 };
/** Marks within this many steps (160 ms) are one beat, whether in one lead or in two. */
const SAME_BEAT_STEPS = 4;
/** A lead shows a heartbeat once it has had two sure beats within this many steps (5 s), and for as long after. */
const SHOWING_STEPS = 125;
/**
 * A lead's agreement is the running share of the other leads' sure beats that it showed too. It starts so low that two
 * misses take it `out` of use, and one does if it is untried. A lead that has been `proven` comes back on one sure beat of its own.
 */
const AGREEMENT = { start: 0.3, weight: 0.25, out: 0.2, back: 0.6, proven: 0.8 };

/** What the judge has decided about a lead. */
export const VERDICT = {
  /** Another lead shows a heartbeat, and this one never has. */
  dead: 0,
  /** It did show the heartbeat, but now only another does. */
  lost: 1,
  /** It has shown no likely beat yet, and no other lead has shown a heartbeat. */
  untried: 2,
  working: 3,
} as const;
export type Verdict = (typeof VERDICT)[keyof typeof VERDICT];

export const isInUse = ({ verdict }: { verdict: Verdict }): boolean => verdict >= VERDICT.untried;

interface LeadRecord {
  beat: StepSeries;
  noise: StepSeries;
  verdict: Verdict;
  agreement: number;
  isProven: boolean;
  lastPossibleStep: number;
  lastSureStep: number;
  showingUntilStep: number;
}

/**
 * Decides which leads are in use, from what the lead reader finds in each by itself. A lead leaves only when it misses
 * the beats that another surely shows. So when the heart stops, every lead keeps its verdict.
 */
export class LeadJudge {
  private readonly leads: LeadRecord[];
  /** The step of a sure beat that the other leads still have time to show. */
  private openBeatStep: number | undefined;

  constructor(leads: { beat: StepSeries; noise: StepSeries }[]) {
    this.leads = leads.map(({ beat, noise }) => ({
      beat,
      noise,
      verdict: VERDICT.untried,
      agreement: AGREEMENT.start,
      isProven: false,
      lastPossibleStep: Number.NEGATIVE_INFINITY,
      lastSureStep: Number.NEGATIVE_INFINITY,
      showingUntilStep: Number.NEGATIVE_INFINITY,
    }));
  }

  verdict(lead: number): Verdict {
    return this.leads[lead].verdict;
  }

  /** Reads one more step, and none after it. */
  advance(step: number): void {
    for (const lead of this.leads) this.readLead(lead, step);
    if (this.openBeatStep === step - SAME_BEAT_STEPS) this.compareLeads(step);
  }

  private readLead(lead: LeadRecord, step: number): void {
    const strength = lead.beat.sum(step - 2, step + 1);
    if (strength < POSSIBLE_STRENGTH) return;
    lead.lastPossibleStep = step;
    if (lead.verdict === VERDICT.untried && strength > LIKELY_STRENGTH) lead.verdict = VERDICT.working;
    const sinceSure = step - lead.lastSureStep;
    if (strength < SURE_BEAT.strength || lead.noise.at(step) > SURE_BEAT.noise || sinceSure <= SAME_BEAT_STEPS) return;
    lead.lastSureStep = step;
    const isShowing = sinceSure <= SHOWING_STEPS;
    if (isShowing) lead.showingUntilStep = step + SHOWING_STEPS;
    if (isShowing || lead.isProven) {
      lead.verdict = VERDICT.working;
      lead.agreement = Math.max(lead.agreement, AGREEMENT.start);
    }
    if (isShowing) this.openBeatStep ??= step;
  }

  private compareLeads(step: number): void {
    this.openBeatStep = undefined;
    for (const lead of this.leads) {
      const hasShownIt = lead.lastPossibleStep >= step - 2 * SAME_BEAT_STEPS;
      lead.agreement += AGREEMENT.weight * (Number(hasShownIt) - lead.agreement);
      if (lead.verdict === VERDICT.untried && !hasShownIt) lead.agreement = 0;
      if (lead.agreement > AGREEMENT.proven) lead.isProven = true;
      if (lead.agreement > AGREEMENT.back) lead.verdict = VERDICT.working;
      // Of two leads that show different rhythms, either may be the heart, so both stay.
      else if (lead.agreement < AGREEMENT.out && step > lead.showingUntilStep) {
        lead.verdict = lead.isProven ? VERDICT.lost : VERDICT.dead;
      }
    }
  }
}
