import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readDateTime } from "../../ingest/dates.ts";
import { FUZZ } from "../helpers/mutate.ts";

describe("a written date and time", () => {
  it.each([
    "2026-03-14T20:05:00Z",
    "2026-03-14 21:05:00 +0100",
    "2026-03-14T15:05:00.000-05:00",
    "Started at 2026/3/14 20:5:0.0",
    "14.03.26 20:05",
    "20:05:00 14/03/2026",
    "03/14/2026 8:05:00 PM",
    "14-Mar-2026 20:05:00",
    "14-Mar-26 20:05:00",
    "20260314210500.000+0100",
    "20260314T2005Z",
    "March 14, 2026 at 8:05 p.m.",
    "Sat Mar 14 22:05:00 GMT+2 2026",
  ])("is read: %s", (text) => {
    expect(readDateTime(text)).toEqual({ timeMs: Date.UTC(2026, 2, 14, 20, 5) });
  });

  it.each([
    ["03/04/2026 08:00", "day or its month first"],
    ["2026-02-30 08:00", "not in the calendar"],
    ["2026-03-14 08:61", "not in the calendar"],
    ["2026-03-14 08:00 CST", "zone CST"],
    ["2026-03-14", "no time of day"],
    ["08:00:00", "no date"],
  ])("is not guessed: %s", (text, problem) => {
    expect(readDateTime(text)).toEqual({ problem: expect.stringContaining(problem) });
  });

  it.each([
    ["day", 3, 3],
    ["month", 2, 4],
  ] as const)("is read with its %s first, if the format says so", (first, monthIndex, day) => {
    expect(readDateTime("03/04/2026 08:00", first)).toEqual({ timeMs: Date.UTC(2026, monthIndex, day, 8) });
  });

  it("gives back any moment in ISO form", () => {
    const moment = fc.integer({ min: 0, max: Date.UTC(2200, 0) });
    const roundTrip = fc.property(moment, (timeMs) => readDateTime(new Date(timeMs).toISOString())?.timeMs === timeMs);
    fc.assert(roundTrip, FUZZ);
  });
});
