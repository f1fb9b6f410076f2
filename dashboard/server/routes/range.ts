import { Type } from "@sinclair/typebox";
import { WardbeatError } from "../../../protocol/errors.ts";
import { parseTimeMs, type TimeRange } from "../../../protocol/time.ts";

const HOUR_MS = 3_600_000;

/** Properties for a query's schema. `parseRange` reads them. */
export const RANGE_QUERY = {
  from: Type.Optional(Type.String({ description: "ISO 8601 with a zone. Default: an hour before `to`." })),
  to: Type.Optional(Type.String({ description: "ISO 8601 with a zone, not included. Default: now." })),
};

export function parseRange({ from, to }: { from?: string; to?: string }): TimeRange {
  const toMs = to === undefined ? Date.now() : parseTimeMs(to, "to");
  const fromMs = from === undefined ? toMs - HOUR_MS : parseTimeMs(from, "from");
  if (fromMs > toMs) throw new WardbeatError("bad-range", '"from" must not be after "to".');
  return { fromMs, toMs };
}
