import { computed, signal } from "@preact/signals";
import { CSRF_HEADER, type Right, type SessionResponse } from "../../protocol/api/access.ts";
import { WardbeatError } from "../../support/errors.ts";
import { storedFlag } from "./stored-flag.ts";

const TIMEOUT_MS = 15_000;

/** Who is signed in: undefined until the server has answered, and null for nobody. */
export const session = signal<SessionResponse | null | undefined>(undefined);
/** Set from sign-in until sign-out. It outlives a reload, which a browser may do by itself to a tab in the background. */
export const wasSignedIn = storedFlag("sessionStorage", "wardbeat-signed-in");
session.subscribe((present) => {
  if (present) wasSignedIn.value = true;
});
/** True if the session ended without a sign-out. Staff may then still believe that this screen is monitoring. */
export const sessionExpired = computed(() => session.value === null && wasSignedIn.value);
export const can = (right: Right): boolean => session.value?.rights.includes(right) ?? false;

export type Query = Record<string, string | number | boolean | null | undefined>;

/** Adds the values that are set to `path` as its query. */
export function withQuery(path: string, query: Query): string {
  const set = Object.entries(query).filter(([, value]) => (value ?? "") !== "");
  return set.length > 0 ? `${path}?${new URLSearchParams(set.map(([name, value]) => [name, String(value)]))}` : path;
}

/** A template tag that escapes each value as one part of a path. */
export function url(parts: TemplateStringsArray, ...values: string[]): string {
  return String.raw(parts, ...values.map(encodeURIComponent));
}

async function request<T>(method: string, path: string, body?: object, timeoutMs = TIMEOUT_MS): Promise<T> {
  const unreachable = (cause: unknown): never => {
    throw new WardbeatError("unreachable", "The server does not answer.", { cause });
  };
  const response = await fetch(path, {
    method,
    headers: { [CSRF_HEADER]: "1", ...(body && { "content-type": "application/json" }) },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(timeoutMs),
  }).catch(unreachable);
  if (response.ok) return response.status === 204 ? (undefined as T) : response.json().catch(unreachable);
  // An error response from a proxy may not be JSON.
  const refusal = await response.json().catch(() => undefined);
  const { code = "failed", message = `The server answered ${response.status}.` } = refusal?.error ?? {};
  if (response.status === 401) session.value = null;
  throw new WardbeatError(code, message);
}

/** The HTTP API. An error response is thrown as a `WardbeatError` with the server's code and message. */
export const api = {
  get: <T>(path: string) => request<T>("GET", path),
  post: <T = void>(path: string, body?: object, timeoutMs?: number) => request<T>("POST", path, body, timeoutMs),
  put: <T = void>(path: string, body: object, timeoutMs?: number) => request<T>("PUT", path, body, timeoutMs),
  delete: (path: string) => request<void>("DELETE", path),
};
