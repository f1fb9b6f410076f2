/**
 * Every code of a `WardbeatError`, with the HTTP status that the server answers it with. Add a new code here.
 *
 * 429 and 503 also tell a sender of frames to try again: see `isRetryable`. An installed ingest client does not know a
 * code that is newer than itself, and gives the frame up. So refuse frames for a passing cause with an existing code.
 */
export const ERROR_STATUSES = {
  // Bad Request. Codes that never reach an HTTP answer, such as those of the command line, mostly stand here too.
  "annotation-symbol": 400,
  "backup-failed": 400,
  "bad-assignment": 400,
  "bad-backup": 400,
  "bad-bed": 400,
  "bad-channel": 400,
  "bad-config": 400,
  "bad-file": 400,
  "bad-frame": 400,
  "bad-layout": 400,
  "bad-limits": 400,
  "bad-manifest": 400,
  "bad-model": 400,
  "bad-option": 400,
  "bad-password": 400,
  "bad-pin": 400,
  "bad-policy": 400,
  "bad-range": 400,
  "bad-request": 400,
  "bad-script": 400,
  "bad-search": 400,
  "bad-shelving": 400,
  "bad-standby": 400,
  "bad-subscription": 400,
  "bad-time": 400,
  "bad-time-zone": 400,
  "bad-upload": 400,
  "bad-url": 400,
  "buffer-full": 400,
  "call-failed": 400,
  "cannot-listen": 400,
  "client-closed": 400,
  "delivery-failed": 400,
  "export-empty": 400,
  "export-rates": 400,
  "fetch-failed": 400,
  "file-ambiguous": 400,
  "file-corrupt": 400,
  "file-exists": 400,
  "file-missing": 400,
  "file-unreadable": 400,
  "file-unsupported": 400,
  "hl7-invalid": 400,
  "hl7-not-production": 400,
  "hl7-unsupported": 400,
  internal: 400,
  "model-missing": 400,
  "no-data-folder": 400,
  "no-gateway": 400,
  "nothing-to-classify": 400,
  "nothing-to-score": 400,
  "passwords-differ": 400,
  "push-unavailable": 400,
  "report-empty": 400,
  "role-failed": 400,
  "store-failed": 400,
  "store-newer": 400,
  "store-refused": 400,
  "strip-empty": 400,
  unreachable: 400,
  unreadable: 400,

  // Unauthorized
  unauthenticated: 401,

  // Forbidden
  forbidden: 403,
  "wrong-pin": 403,

  // Not Found. `notFound` in infra/store/ward/sql.ts builds "unknown-" codes from a noun, and each needs an entry.
  "not-found": 404,
  "unknown-alarm": 404,
  "unknown-assignment": 404,
  "unknown-beat": 404,
  "unknown-bed": 404,
  "unknown-break": 404,
  "unknown-candidate": 404,
  "unknown-channel": 404,
  "unknown-device": 404,
  "unknown-document": 404,
  "unknown-doubt": 404,
  "unknown-method": 404,
  "unknown-overlay": 404,
  "unknown-phone": 404,
  "unknown-stay": 404,
  "unknown-unit": 404,
  "unknown-upload": 404,

  // Conflict
  "already-set-up": 409,
  "badge-taken": 409,
  "beat-from-pulse": 409,
  "bed-occupied": 409,
  "data-dir-in-use": 409,
  "document-changed": 409,
  "document-signed": 409,
  "document-unsigned": 409,
  "id-taken": 409,
  "last-admin": 409,
  "managed-by-provider": 409,
  "name-taken": 409,
  "patient-admitted": 409,
  "patient-changed": 409,
  "patient-unidentified": 409,
  "port-in-use": 409,
  "stay-ended": 409,
  "unit-in-use": 409,

  // Content Too Large
  "file-too-large": 413,
  "frame-too-large": 413,
  "hl7-too-large": 413,
  "upload-too-large": 413,

  // Too Many Requests
  "too-many-attempts": 429,
  "too-many-beds": 429,
  "too-many-frames": 429,
  "too-many-uploads": 429,

  // Bad Gateway
  "chart-failed": 502,

  // Service Unavailable
  "bus-unavailable": 503,
  "gateway-unavailable": 503,
  "pages-unavailable": 503,
  "router-unavailable": 503,
  "store-unavailable": 503,
} as const;

export type ErrorCode = keyof typeof ERROR_STATUSES;

/** A code that is not in the table, such as one from another program, gets 400. */
export function httpStatusOf(code: string): number {
  return Object.hasOwn(ERROR_STATUSES, code) ? ERROR_STATUSES[code as ErrorCode] : 400;
}
