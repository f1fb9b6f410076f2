import type { Overview, SubjectKind } from "../../../protocol/api/review.ts";
import { parseTimeMs, type TimeRange } from "../../../support/time.ts";
import type { RecordClock } from "../../record-clock.ts";
import { type Query, url, withQuery } from "../api.ts";
import { iso } from "../format.ts";

export type View = "trends" | "ecg" | "shapes" | "documents" | "source";

/** The bed, stay or upload under review. */
export interface Subject extends Omit<Overview, "stored"> {
  kind: SubjectKind;
  id: string;
  /** The prefix of its API routes. */
  path: string;
  stored: TimeRange;
  dated: boolean;
  clock: RecordClock;
  /** Reloads the overview, which says how much is stored. */
  reload(): void;
}

export const reviewLink = ({ kind, id }: Pick<Subject, "kind" | "id">, view?: View, query: Query = {}): string =>
  withQuery(url`/review/${kind}/${id}` + (view ? `/${view}` : ""), query);

export const localTimeZone = (): string => Intl.DateTimeFormat().resolvedOptions().timeZone;

export const rangeQuery = ({ fromMs, toMs }: TimeRange) => ({ from: iso(fromMs), to: iso(toMs) });

/** Parses a time from the URL. A missing or mistyped time gives undefined, so that the page shows its default. */
export function parseTimeParam(text: string | undefined): number | undefined {
  try {
    return parseTimeMs(text ?? "", "time");
  } catch {
    return undefined;
  }
}

/** The range in the URL's query, or else the last `defaultMs` of what is stored. */
export function rangeFromQuery(
  query: Record<string, string | undefined>,
  stored: TimeRange,
  defaultMs: number,
): TimeRange {
  const fromMs = parseTimeParam(query.from);
  const toMs = parseTimeParam(query.to) ?? stored.toMs;
  return fromMs !== undefined && fromMs < toMs ? { fromMs, toMs } : lastPartOf(stored, defaultMs);
}

export const lastPartOf = ({ fromMs, toMs }: TimeRange, lengthMs: number): TimeRange => ({
  fromMs: Math.max(fromMs, toMs - lengthMs),
  toMs,
});

export const clamp = (timeMs: number, { fromMs, toMs }: TimeRange): number => Math.max(fromMs, Math.min(toMs, timeMs));
