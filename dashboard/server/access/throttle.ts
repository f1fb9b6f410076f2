const FIRST_WAIT_MS = 5000;
/** Short, since whoever is kept out may be a nurse with an alarm to answer. */
const LONGEST_WAIT_MS = 5 * 60_000;
const FORGET_MS = 60 * 60_000;
const MAX_KEYS = 50_000;

/** Makes each key wait twice as long after every failure beyond its free ones. */
export class Throttle {
  readonly #free: number;
  /** In the order of their last failure. */
  readonly #failures = new Map<string, { count: number; atMs: number }>();

  constructor(freeFailures: number) {
    this.#free = freeFailures;
  }

  waitMs(key: string, nowMs: number): number {
    const { count = 0, atMs = 0 } = this.#failures.get(key) ?? {};
    if (count < this.#free) return 0;
    return Math.max(0, atMs + Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 2 ** (count - this.#free)) - nowMs);
  }

  fail(key: string, nowMs: number): void {
    for (const [oldest, { atMs }] of this.#failures) {
      if (this.#failures.size < MAX_KEYS && nowMs - atMs < FORGET_MS) break;
      this.#failures.delete(oldest);
    }
    const count = (this.#failures.get(key)?.count ?? 0) + 1;
    this.#failures.delete(key);
    this.#failures.set(key, { count, atMs: nowMs });
  }

  /** Takes one failure back. Attempts are counted before they are judged, or many at once would all get through. */
  forgive(key: string): void {
    const failures = this.#failures.get(key);
    if (failures && --failures.count === 0) this.#failures.delete(key);
  }

  forget(key: string): void {
    this.#failures.delete(key);
  }
}
