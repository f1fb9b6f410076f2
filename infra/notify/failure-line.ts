const MAX_REASON_LENGTH = 200;

/** Why an attempt to send failed. The receiver's own text may be in it and is shown to staff, so it is one short line. */
export function failureLine(cause: unknown, signal: AbortSignal): string {
  const { message, code } = cause as NodeJS.ErrnoException;
  const reason = signal.aborted ? "no answer in time" : message || String(code);
  return reason.slice(0, MAX_REASON_LENGTH).replace(/[\p{Cc}\p{Surrogate}]+/gu, " ");
}
