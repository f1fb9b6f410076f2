import type { Beat } from "../../../protocol/messages/beat.ts";
import type { ConditionKind, Evidence } from "../../../protocol/messages/conditions.ts";

export interface SummaryBeat extends Pick<Beat, "timeMs" | "aami" | "source"> {
  /** Present if a clinician gave it its label. */
  relabelled?: object;
  /** A clinician said that it is no beat. */
  artefact?: true;
}

export interface SummaryEpisode {
  kind: ConditionKind;
  onsetMs: number;
  /** The end of the last second in which the condition held. That is some seconds after it was last found. */
  endMs: number;
  /** Those of the evidence that raised it. */
  values: Evidence["values"];
  markedFalse: boolean;
}

/** The time between two beats that follow each other. */
export interface Interval {
  from: SummaryBeat;
  to: SummaryBeat;
  ms: number;
  /** Whether the ECG was there throughout, and showed no VF. Otherwise this is no RR interval at all. */
  isSeen: boolean;
  /** Whether no beat can have been missed in it, so that it may set a longest RR or a slowest rate. */
  isSurelyThisLong: boolean;
  /** Whether its beats cannot be noise, so that it may set a fastest rate. */
  isSurelyThisShort: boolean;
  /** Whether a clinician relabelled one of its beats, or a detection between them. */
  isRelabelled: boolean;
}
