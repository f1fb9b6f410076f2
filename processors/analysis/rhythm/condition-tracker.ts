import {
  CONDITIONS,
  type Condition,
  type ConditionKind,
  type HeldBack,
} from "../../../protocol/messages/conditions.ts";
import type { RuleContext } from "./rule-context.ts";
import type { Rule, RuleMatch } from "./rules/rule.ts";

/** Held-back matches of one rule that are this close together are reported once. */
const SAME_HELD_BACK_MS = 10_000;

interface RuleState<Context> {
  rule: Rule<Context>;
  condition: Condition | undefined;
  /** Seconds in a row with a match that was not held back, and seconds in a row without one. */
  matchedSeconds: number;
  unmatchedSeconds: number;
  onsetMs: number;
  lastHeldBackMs: number;
  /** When the last episode ended. The next cannot begin before it. */
  endedMs: number;
}

/** Turns each second's rule matches into conditions that begin, last and end. */
export class ConditionTracker<Context extends { nowMs: number } = RuleContext> {
  private readonly states: RuleState<Context>[];
  private readonly byKind: Map<ConditionKind, RuleState<Context>>;

  constructor(rules: Rule<Context>[]) {
    this.states = rules.map((rule) => ({
      rule,
      condition: undefined,
      matchedSeconds: 0,
      unmatchedSeconds: 0,
      onsetMs: 0,
      lastHeldBackMs: Number.NEGATIVE_INFINITY,
      endedMs: Number.NEGATIVE_INFINITY,
    }));
    this.byKind = new Map(this.states.map((state) => [state.rule.kind, state]));
  }

  holds = (kind: ConditionKind): boolean => this.byKind.get(kind)?.condition !== undefined;

  /** Runs the rules in order, so a later one sees what an earlier one has just raised. */
  update(context: Context): { conditions: Condition[]; heldBack: HeldBack[] } {
    const { nowMs } = context;
    const conditions: Condition[] = [];
    const heldBack: HeldBack[] = [];
    for (const state of this.states) {
      const { kind, clearAfterSeconds } = state.rule;
      // A heart has one rhythm at a time, so VF ends every other clinical condition at once.
      if (kind !== "vfib" && !CONDITIONS[kind].technical && this.holds("vfib")) {
        countUnmatched(state, nowMs, 0);
        continue;
      }
      const match = state.rule.find(context);
      if (match && !match.holdBackReason) countMatched(state, match, nowMs);
      else countUnmatched(state, nowMs, clearAfterSeconds);

      if (state.condition) {
        conditions.push(state.condition);
      } else if (match?.holdBackReason) {
        const { onsetMs, evidence, holdBackReason: reason } = match;
        const isReported = nowMs - state.lastHeldBackMs <= SAME_HELD_BACK_MS;
        if (!isReported) heldBack.push({ kind, onsetMs, raisedMs: nowMs, evidence, reason });
        state.lastHeldBackMs = nowMs;
      }
    }
    return { conditions, heldBack };
  }
}

function countMatched<Context>(state: RuleState<Context>, { onsetMs, evidence }: RuleMatch, nowMs: number): void {
  if (state.matchedSeconds === 0) state.onsetMs = Math.max(onsetMs, state.endedMs);
  state.matchedSeconds++;
  state.unmatchedSeconds = 0;
  if (state.condition) {
    state.condition = { ...state.condition, evidence };
  } else if (state.matchedSeconds >= (state.rule.raiseAfterSeconds ?? 1)) {
    state.condition = { kind: state.rule.kind, onsetMs: state.onsetMs, raisedMs: nowMs, evidence };
  }
}

function countUnmatched<Context>(state: RuleState<Context>, nowMs: number, clearAfterSeconds: number): void {
  state.matchedSeconds = 0;
  state.unmatchedSeconds++;
  if (state.condition && state.unmatchedSeconds >= clearAfterSeconds) {
    state.condition = undefined;
    state.endedMs = nowMs;
  }
}
