import type { SourceSpan } from "../../protocol/messages/source.ts";
import type { SourceStore } from "../../protocol/ports/store/sources.ts";
import { type Database, insertRows, refuseBadData } from "./database.ts";

const EXTEND = `ON CONFLICT (bed, since, device, offset_ms) DO UPDATE SET slot = excluded.slot,
  coarse = source_spans.coarse OR excluded.coarse,
  first_stamp = least(source_spans.first_stamp, excluded.first_stamp),
  from_time = least(source_spans.from_time, excluded.from_time),
  to_time = greatest(source_spans.to_time, excluded.to_time),
  heard = greatest(source_spans.heard, excluded.heard)`;

const inMs = (column: string, name: string) => `(extract(epoch FROM ${column}) * 1000)::float8 AS "${name}"`;
const SPAN = `bed, device, slot, coarse, offset_ms AS "offsetMs", ${inMs("since", "sinceMs")}, ${inMs("heard", "heardMs")},
  ${inMs("first_stamp", "firstStampMs")}, ${inMs("from_time", "fromMs")}, ${inMs("to_time", "toMs")}`;

export function sourceStore(db: Database): SourceStore {
  return {
    async write(spans) {
      await insertRows(db, "source_spans", spans.map(rowOf), EXTEND).catch(refuseBadData);
    },

    read: (bed, { fromMs, toMs }, limit) =>
      db.query<SourceSpan>(
        `SELECT ${SPAN} FROM source_spans WHERE bed = $1 AND to_time > $2 AND from_time < $3
         ORDER BY heard DESC, to_time DESC LIMIT $4`,
        [bed, new Date(fromMs), new Date(toMs), limit],
      ),

    corrected: (sinceMs) =>
      db.query<SourceSpan>(
        `SELECT ${SPAN} FROM (
           SELECT DISTINCT ON (bed, since, device) * FROM source_spans WHERE offset_ms <> 0 AND heard > $1
           ORDER BY bed, since, device, heard DESC
         ) latest WHERE NOT EXISTS (
           SELECT FROM source_spans later WHERE (later.bed, later.device) = (latest.bed, latest.device)
             AND later.since >= latest.since AND later.to_time > latest.to_time
             AND (later.since > latest.heard OR (later.slot = latest.slot AND later.offset_ms = 0))
         ) ORDER BY heard DESC`,
        [new Date(sinceMs)],
      ),
  };
}

function rowOf({ bed, device, slot, coarse, ...span }: SourceSpan): object {
  return {
    bed,
    device,
    slot,
    coarse,
    offset_ms: span.offsetMs,
    since: new Date(span.sinceMs),
    first_stamp: new Date(span.firstStampMs),
    from_time: new Date(span.fromMs),
    to_time: new Date(span.toMs),
    heard: new Date(span.heardMs),
  };
}
