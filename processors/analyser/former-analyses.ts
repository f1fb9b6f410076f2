import type { Condition } from "../../protocol/messages/conditions.ts";
import type { Frame } from "../../protocol/messages/frame.ts";
import type { Second } from "../../protocol/messages/result.ts";
import { sourceName } from "../../protocol/messages/source.ts";
import { MAX_JUMP_MS } from "../analysis/analysis.ts";
import type { StreamAnalysis } from "./stream-analysis.ts";

/** By then the new analysis has seen enough to find VF by itself. */
const GOES_ON_MS = 8000;

const vfibOf = (second?: Second): Condition | undefined => second?.conditions.find(({ kind }) => kind === "vfib");

/**
 * The analyses that a change of stay has replaced. The change may come just after the onset of VF, and a new analysis
 * would start counting again. So they go on for some seconds, for VF alone: it needs no knowledge of the patient's beats.
 */
export class FormerAnalyses {
  private running: { stream: StreamAnalysis; untilMs: number }[];

  constructor(streams: StreamAnalysis[] = []) {
    // VF that was already found has called, and may be the last patient's.
    this.running = streams
      .filter(({ latest }) => !vfibOf(latest))
      .map((stream) => ({ stream, untilMs: stream.last.receivedMs + GOES_ON_MS }));
  }

  /** The `seconds` that the new analysis made of `frame`, with any VF that the former one finds in it. */
  async addVfib(frame: Frame, seconds: Second[]): Promise<Second[]> {
    this.running = this.running.filter(({ untilMs }) => frame.receivedMs <= untilMs);
    const former = this.running.find(
      ({ stream }) => stream.name === sourceName(frame.source) && Math.abs(stream.gapMs(frame)) <= MAX_JUMP_MS,
    );
    await former?.stream.push(frame);
    const vfib = vfibOf(former?.stream.latest);
    if (!vfib) return seconds;
    return seconds.map((second) =>
      vfibOf(second) || second.timeMs < vfib.raisedMs
        ? second
        : { ...second, conditions: [vfib, ...second.conditions] },
    );
  }
}
