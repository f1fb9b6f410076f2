import { type Assertion, expect, vi } from "vitest";

const PATIENCE = { timeout: 45_000, interval: 200 };

/** Like `expect.poll`, which loses track of its test when several run side by side. */
export function poll(get: () => unknown, message?: string) {
  const until = (check: (found: Assertion) => void) =>
    vi.waitFor(async () => check(expect(await get(), message)), PATIENCE);
  return {
    toEqual: (wanted: unknown) => until((found) => found.toEqual(wanted)),
    toMatch: (pattern: RegExp | string) => until((found) => found.toMatch(pattern)),
    toBeGreaterThan: (least: number) => until((found) => found.toBeGreaterThan(least)),
  };
}
