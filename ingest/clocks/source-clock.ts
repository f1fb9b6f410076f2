import { MAX_FRAME_MS } from "../../protocol/messages/frame.ts";
import { MINUTE_MS } from "../../support/time.ts";
import type { Arrival } from "./arrival.ts";
import { isAtPace } from "./pace-meter.ts";
import { SourceStream } from "./source-stream.ts";

/** Stamps within 2 s of ward time stand. The rest allows for the time on the way. */
const ON_TIME_MS = { slow: 2300, fast: 2100 };
/** A new stream is live once it has kept real-time pace for this long. A lethal rhythm takes longer to show. */
const NEW_STREAM_PACE_MS = 2400;
/** Less proof is needed where a live stream's clock has just jumped. */
const JUMPED_PACE_MS = 1400;
/** More is needed from a stream that began as history, since history may pass through real-time pace by chance. */
const HISTORY_PACE_MS = 5000;
/** A live stream that falls a little behind most often catches up, and calls people meanwhile. It is given time. */
const FALLEN_BEHIND = { paceMs: 20_000, upToMs: 60_000 };
/** A stream whose lag changes by this much is history. A live device may send a smaller burst. */
const HISTORY_LAG_CHANGE_MS = 6000;
/** History that seemed to have reached real-time pace is history again once its lag changes by this much. */
const OFF_PACE_AGAIN_MS = 1000;
/** Time for three of the longest frames. */
const MAX_PROVISIONAL_MS = 2.5 * MAX_FRAME_MS;
/** A corrected clock that drifts is corrected again when it is this far off. */
const DRIFT_STEP_MS = 1000;
/** Corrected signal that runs this far into the future was a delayed feed, and is catching up. */
const CATCHING_UP_MS = 10_000;

/** What a clock must know of the bed's other streams, to judge its own. */
export interface Company {
  /** The live clock of the same device that fell silent when this stream began. It may have jumped to become this. */
  predecessor?: SourceClock;
  /** Whether it may yet turn out that the device sends two streams. */
  undecided: boolean;
  /** Whether the device sends newer signal too, so that this stream may be its backlog. */
  mayBeBacklog: boolean;
}

/** What the device's earlier streams say about a new one. */
export interface Past {
  /** The offsets that may be this stream's, the likeliest first. There are several if devices share a name. */
  offsetsMs: number[];
  /** How far the device's live signal is behind the present. A burst of this length may be it catching up. */
  behindMs: number;
}

/**
 * The measured clock of one stream. A stream is `live` if it is on time or keeps real-time pace, `history` if it does
 * neither, and `provisional` while that is not known yet. Only a live stream's offset is ever measured.
 */
export class SourceClock {
  readonly stream: SourceStream;
  readonly sinceMs: number;
  state: "provisional" | "live" | "history" = "provisional";
  /** Ward time minus the device's time. */
  offsetMs: number;
  slot = 1;
  /** What it was before it became provisional again, after an outage or a change of pace. */
  private formerState?: "live" | "history";
  /** Its lag when it was last found to keep real-time pace beside newer signal. */
  private pacedLagMs?: number;
  private past: Past;
  /** Whether the last frame followed the one before it at about its pace, and not in a burst. */
  private cameAlone = false;
  private cameAtPace = false;
  private provisionalSince: { atMs: number; lagMs: number };

  constructor(first: Arrival, sinceMs: number, past: Past) {
    this.stream = new SourceStream(first);
    this.sinceMs = sinceMs;
    this.past = past;
    this.offsetMs = past.offsetsMs[0] ?? 0;
    this.provisionalSince = { atMs: first.atMs, lagMs: this.stream.lagMs };
  }

  get device(): string {
    return this.stream.last.device;
  }

  /** Whether it is live, or was before an outage. */
  get wasLive(): boolean {
    return this.state === "live" || (this.state === "provisional" && this.formerState === "live");
  }

  /** Whether it passes for a backlog though it keeps real-time pace, as a second device with a slow clock would too. */
  get mayBeLive(): boolean {
    return this.state !== "live" && Math.abs(this.stream.lagMs - (this.pacedLagMs ?? Infinity)) < ON_TIME_MS.slow;
  }

  append(arrival: Arrival, startMs: number): void {
    const { stream } = this;
    const wasAway = this.state === "live" && !stream.isSending(arrival.atMs, MAX_FRAME_MS);
    if (wasAway) stream.pace.reset();
    this.cameAlone = !wasAway && arrival.atMs - stream.last.atMs >= arrival.durationMs / 2;
    this.cameAtPace = isAtPace(arrival.atMs - stream.last.atMs, arrival.durationMs);
    stream.append(arrival, startMs);
    // Its clock may have been set while it was away.
    if (wasAway) this.measureAgain("live");
  }

  /** Brings `state` and `offsetMs` up to date with the stream's last frame. */
  measure(company: () => Company): void {
    if (this.stream.last.sender.keepStamps) this.state = this.isOnTime(0) ? "live" : "history";
    else if (this.state === "live") this.followDrift();
    else if (this.state === "provisional") this.judgeNewStream(company());
    else this.watchHistory(company);
  }

  /** Whether the stream's last frame, with this offset, ended about when it arrived. */
  isOnTime(offsetMs: number, lagMs = this.stream.lagMs): boolean {
    const { stream } = this;
    const errorMs = lagMs - offsetMs;
    // Some senders stamp a frame's start with the time at which they send it.
    const fastMs = Math.max(ON_TIME_MS.fast, stream.last.durationMs + ON_TIME_MS.fast / 2);
    return errorMs >= -fastMs && errorMs <= ON_TIME_MS.slow + (stream.coarse ? 500 : 0);
  }

  private measureAgain(formerState: "live" | "history"): void {
    this.state = "provisional";
    this.formerState = formerState;
    this.past = { offsetsMs: [this.offsetMs], behindMs: 0 };
    this.provisionalSince = { atMs: this.stream.last.atMs, lagMs: this.stream.lagMs };
  }

  private watchHistory(company: () => Company): void {
    if (this.isOnTime(this.offsetMs)) this.state = "live";
    else this.goLiveIfSteady(HISTORY_PACE_MS, 3, company);
    // A device that has sent its backlog may be live from here on. Its frames must then still be free to move.
    if (this.state === "history" && this.cameAtPace && !this.mayBeLive) this.measureAgain("history");
  }

  private judgeNewStream(company: Company): void {
    const { stream, provisionalSince, past } = this;
    const offsetsMs = [0, ...past.offsetsMs];
    // A backlog looks on time for a moment by any offset that is a little larger than its own.
    const isSure = (ms: number) =>
      this.cameAlone || !offsetsMs.some((other) => other < ms && (ms <= 0 || ms - other <= MINUTE_MS));
    const onTimeMs = offsetsMs.find((ms) => this.isOnTime(ms) && isSure(ms));
    this.offsetMs = onTimeMs ?? this.offsetMs;
    const wasHistory = this.formerState === "history";
    const maxChangeMs = wasHistory ? OFF_PACE_AGAIN_MS : HISTORY_LAG_CHANGE_MS + past.behindMs;
    if (Math.abs(stream.lagMs - provisionalSince.lagMs) >= maxChangeMs) {
      this.state = this.isOnTime(this.offsetMs) ? "live" : "history";
      return;
    }
    if (company.undecided) return;
    if (onTimeMs !== undefined) this.state = "live";
    else if (wasHistory) this.goLiveIfSteady(HISTORY_PACE_MS, 3, () => company);
    else this.goLiveIfSteady(company.predecessor ? JUMPED_PACE_MS : NEW_STREAM_PACE_MS, 2, () => company);
    if (this.state === "provisional" && stream.last.atMs - provisionalSince.atMs > MAX_PROVISIONAL_MS)
      this.state = "history";
  }

  private goLiveIfSteady(windowMs: number, minPoints: number, company: () => Company): void {
    const lagMs = this.stream.pace.steadyLagMs(windowMs, minPoints);
    if (lagMs === undefined) return;
    // The last frame of a burst may be on time, though the first of the next is not.
    if (this.isOnTime(this.offsetMs, lagMs)) {
      this.state = "live";
      return;
    }
    const { mayBeBacklog, predecessor } = company();
    this.pacedLagMs = mayBeBacklog ? lagMs : undefined;
    if (mayBeBacklog) return;
    const isProvisional = this.state === "provisional";
    this.state = "live";
    this.correctTo(lagMs);
    if (!predecessor || !isProvisional || this.offsetMs === 0) return;
    // If no signal was lost in the jump, the stream goes on from the very sample at which it stopped.
    const seamlessMs = predecessor.stream.endMs + predecessor.offsetMs - this.stream.fromMs;
    const expectedMs = lagMs - (predecessor.stream.pace.usualLagMs - predecessor.offsetMs);
    if (Math.abs(seamlessMs - expectedMs) < DRIFT_STEP_MS / 2) this.offsetMs = seamlessMs;
  }

  private followDrift(): void {
    const { stream, offsetMs } = this;
    const errorMs = stream.lagMs - offsetMs;
    const isRight = (lagMs: number) =>
      offsetMs === 0 ? this.isOnTime(0, lagMs) : Math.abs(lagMs - offsetMs) <= DRIFT_STEP_MS;
    if (isRight(stream.lagMs)) return;
    const fallenBehind = errorMs > 0 && errorMs < FALLEN_BEHIND.upToMs;
    const lagMs = stream.pace.steadyLagMs(fallenBehind ? FALLEN_BEHIND.paceMs : NEW_STREAM_PACE_MS, 3);
    if (lagMs !== undefined) {
      if (!isRight(lagMs)) this.correctTo(lagMs);
    } else if (errorMs < -CATCHING_UP_MS) {
      this.state = "history";
      this.offsetMs = Math.min(0, offsetMs);
    }
  }

  /**
   * The offset changes by whole seconds. So the delay on the way does not show in it, a clock that is an hour off is
   * put exactly right, and gateways that measure the same clock agree.
   */
  private correctTo(lagMs: number): void {
    this.offsetMs = this.isOnTime(0, lagMs) ? 0 : this.offsetMs + Math.round((lagMs - this.offsetMs) / 1000) * 1000;
  }
}
