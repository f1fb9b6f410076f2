import type { ConditionKind } from "../../../protocol/messages/conditions.ts";
import type { Limits } from "../../../protocol/messages/limits.ts";
import { isInUse } from "../beats/lead-judge.ts";
import type { Signal } from "../signal/channel-set.ts";
import type { LeadState } from "../signal/quality.ts";
import type { PacerMonitor } from "./pacer-monitor.ts";
import type { PulseReader } from "./pulse.ts";
import type { RhythmBeat } from "./rhythm-beat.ts";

/** The arbiter's probabilities for the last 6 s. */
export interface ArbiterScores {
  /** Ventricular fibrillation or flutter. */
  fibrillation: number;
  /** Ventricular tachycardia or fibrillation. */
  tachycardia: number;
  interference: number;
}

/** Everything that the rules may read in one second. */
export interface RuleContext {
  nowMs: number;
  /** The grid index of the second's end, up to which `leadSignals` may be read. */
  end: number;
  limits: Limits;
  /** The last minute's beats, oldest first, those from the pulse included. The newest is one to three seconds old. */
  beats: RhythmBeat[];
  /** The recent detections, including those judged to be artefact. */
  detections: RhythmBeat[];
  /** The time of the newest beat in the ECG, labelled or not. Before the first one, the start of the signal. */
  lastBeatMs: number;
  /** Whether the last half second, which the detector has not decided yet, holds a wave that may be a QRS. */
  hasPossibleQrs(): boolean;
  /** The states of the leads in each of the last seconds, newest first. */
  leadStates: LeadState[][];
  leadSignals: Signal[];
  /** The usual QRS height in each lead. Empty before the first beat. */
  heightsMv: number[];
  /** The most reliable pulse channel. */
  pulse: PulseReader | undefined;
  pulseReaders: PulseReader[];
  pacer: PacerMonitor;
  heartRateBpm: number | null;
  /** One for each of the last seconds, newest first. Undefined for a second in which the arbiter was not needed. */
  arbiterScores: (ArbiterScores | undefined)[];
  /** The end of the newest second in which the arbiter took VF to be possible. */
  lastFibrillationMs: number;
  /** Whether a condition is raised at present. */
  holds(kind: ConditionKind): boolean;
}

/** Whether a lead is surely disconnected. A constant value does not count, because asystole can look the same. */
export const isDisconnected = ({ off }: LeadState): boolean => off !== undefined && off !== "constant";

/** Whether no lead can show the heart: each is disconnected, or was not showing it when another did. */
export const hasNoLead = (leads: LeadState[]): boolean => leads.every((lead) => isDisconnected(lead) || !isInUse(lead));
