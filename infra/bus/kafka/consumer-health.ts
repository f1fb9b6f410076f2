/** A consumer that crashes on every fetch joins its group in between, so joining alone proves nothing. */
const HEARTBEATS_TO_RECOVER = 3;
/** Longer than a rebalance, in which there are no heartbeats. */
const MAX_QUIET_MS = 10_000;

/** Judges from a consumer's events whether it is getting messages. */
export class ConsumerHealth {
  /** Batches that are with the handler. However long they take, the consumer is not at fault. */
  batchesInHand = 0;
  private crashedMs?: number;
  private heartbeatsSinceCrash = 0;
  private aliveMs = performance.now();

  /** Returns whether this crash begins an outage. */
  noteCrash(): boolean {
    const begins = this.crashedMs === undefined;
    this.crashedMs ??= performance.now();
    this.heartbeatsSinceCrash = 0;
    return begins;
  }

  /** Returns whether this heartbeat ends an outage. */
  noteHeartbeat(): boolean {
    this.noteAlive();
    if (this.crashedMs === undefined || ++this.heartbeatsSinceCrash < HEARTBEATS_TO_RECOVER) return false;
    this.crashedMs = undefined;
    return true;
  }

  noteAlive(): void {
    this.aliveMs = performance.now();
  }

  /** For how long the consumer has been crashing or hanging. It is 0 while it works. */
  cutOffMs(): number {
    if (this.crashedMs !== undefined) return performance.now() - this.crashedMs;
    const quietMs = performance.now() - this.aliveMs;
    return quietMs > MAX_QUIET_MS && this.batchesInHand === 0 ? quietMs : 0;
  }
}
