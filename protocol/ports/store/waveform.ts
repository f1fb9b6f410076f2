import type { TimeRange } from "../../../support/time.ts";
import type { Frame } from "../../messages/frame.ts";
import type { Trace } from "../../messages/trace.ts";

export interface WaveformStore {
  /**
   * Resolves once committed. Where samples of a channel overlap, real ones beat missing ones, and then the stream that
   * began first wins. The others are kept under `overlapChannelName`. A moved frame replaces its provisional self.
   */
  write(frames: Frame[]): Promise<void>;
  /** By channel, then by time. The caller bounds the range. */
  read(bed: string, range: TimeRange): Promise<Trace[]>;
  /**
   * The stretches of beds' signal that are recent or not packed yet: where each ends, and how far its results have
   * come.
   */
  lastWritten(): Promise<{ bed: string; analysedMs: number; toMs: number }[]>;
  /** Packs some of what was written at least `settledMs` ago into its final blocks. Returns whether more is due. */
  pack(settledMs: number): Promise<boolean>;
}
