/** One duty that a scenario put on the ward, and whether the ward met it. */
export interface Verdict {
  /** The same words for every duty of its kind, so that a run can count them. */
  duty: string;
  /** Present if the duty was not met: where and when. */
  breach?: string;
}

export const verdict = (duty: string, isMet: boolean, breach: string): Verdict => (isMet ? { duty } : { duty, breach });

/** Guarantees 1 and 2 allow this long. */
export const CALL_WITHIN_S = 10;
