import type { BedScope, Span } from "../../protocol/api/review.ts";

/** SQL for a relation of `bed`, `from_time` and `to_time`, read from a parameter that `spansJson` made. */
export const spanRows = (parameter: string): string =>
  `(SELECT * FROM json_to_recordset(${parameter}) AS given (bed text, from_time timestamptz, to_time timestamptz))`;

/** Stored times are whole milliseconds, so rounding both ends up keeps the same rows. */
export const spansJson = (spans: Span[]): string =>
  JSON.stringify(
    spans.map(({ bed, fromMs, toMs }) => ({
      bed,
      from_time: new Date(Math.ceil(fromMs)),
      to_time: new Date(Math.ceil(toMs)),
    })),
  );

/** SQL for whether a row's bed and time are outside every span of a parameter that `spansJson` made. */
export const outsideSpans = (parameter: string, bed: string, time: string): string =>
  `NOT EXISTS (SELECT FROM ${spanRows(parameter)} span
    WHERE span.bed = ${bed} AND ${time} >= span.from_time AND ${time} < span.to_time)`;

/** SQL for whether a row is in the scope that `scopeValues` has put into parameter number `first` and the next. */
export const inScope = (first: number, bed: string, time: string): string =>
  `($${first}::text[] IS NULL OR ${bed} = ANY($${first})) AND ${outsideSpans(`$${first + 1}`, bed, time)}`;

export const scopeValues = (scope: BedScope): unknown[] => [scope?.beds ?? null, spansJson(scope?.hidden ?? [])];
