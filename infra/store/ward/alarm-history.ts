import {
  type AlarmHistory,
  type HeldBackQuery,
  type HeldBackView,
  type Mark,
  type MarkedAlarm,
  parseCursor,
} from "../../../protocol/api/alarm-history.ts";
import type { BedScope } from "../../../protocol/api/review.ts";
import type { Alarm } from "../../../protocol/messages/alarm.ts";
import type { Database } from "../database.ts";
import { outsideSpans, spansJson } from "../spans.ts";
import { burden } from "./burden.ts";
import { epochMs, iso, where } from "./sql.ts";

const MARK = `CASE WHEN verdict IS NOT NULL THEN
  json_build_object('verdict', verdict, 'note', note, 'by', marked_by, 'at', ${iso("marks.time")}) END AS mark`;
const ALARMS = `SELECT state, ${MARK} FROM alarms found LEFT JOIN marks ON (subject, marks.id) = ('alarm', found.id)`;
const HELD_BACK = `SELECT found.id, bed, kind, ${iso("onset")} AS "onsetAt", ${iso("raised")} AS "raisedAt", reason,
    evidence, ${MARK}
  FROM (SELECT concat_ws('.', bed, kind, round(${epochMs("raised")})::bigint) AS id, * FROM held_back) found
  LEFT JOIN marks ON (subject, marks.id) = ('held-back', found.id)`;
const DURING_STAY = `EXISTS (SELECT FROM placements p WHERE stay_id = ? AND p.bed = found.bed
  AND raised >= from_time AND raised < coalesce(to_time, 'infinity'))`;

function filters({ bed, kind, from, to, cursor }: HeldBackQuery, scope: BedScope): Record<string, unknown> {
  const after = cursor === undefined ? undefined : parseCursor(cursor);
  return {
    "bed = ANY(?)": scope?.beds,
    [outsideSpans("?", "found.bed", "raised")]: scope?.hidden.length ? spansJson(scope.hidden) : null,
    "bed = ?": bed,
    "kind = ?": kind,
    "raised >= ?": from,
    "raised < ?": to,
    '(raised, found.id COLLATE "C") < ((?::json ->> 0)::timestamptz, ?::json ->> 1)':
      after && JSON.stringify([new Date(after.raisedMs), after.id]),
  };
}

export function alarmHistory(db: Database): AlarmHistory {
  function page<Row>(select: string, tests: Record<string, unknown>, limit: number): Promise<Row[]> {
    const { sql, values } = where(tests);
    const order = 'raised DESC, found.id COLLATE "C" DESC';
    values.push(limit);
    return db.query(`${select} WHERE ${sql} ORDER BY ${order} LIMIT $${values.length}`, values);
  }

  async function alarms(tests: Record<string, unknown>, limit: number): Promise<MarkedAlarm[]> {
    const rows = await page<{ state: Alarm; mark: Mark | null }>(ALARMS, tests, limit);
    return rows.map(({ state, mark }) => ({ ...state, mark }));
  }

  return {
    alarm: async (id) => (await alarms({ "found.id = ?": id }, 1))[0] ?? null,

    alarms: (query, scope) =>
      alarms(
        {
          ...filters(query, scope),
          "state ->> 'stayId' = ?": query.stay,
          "priority = ?": query.priority,
          "(ended IS NULL) = (? = 'open')": query.state,
          "(acknowledged IS NOT NULL) = ?": query.acknowledged,
          "coalesce(verdict::text, 'none') = ?": query.mark,
        },
        query.limit,
      ),

    heldBack: (query, scope) => page(HELD_BACK, { ...filters(query, scope), [DURING_STAY]: query.stay }, query.limit),

    async candidate(id) {
      // The bed narrows the search to one range of the table's primary key.
      const bed = id.split(".").slice(0, -2).join(".");
      return (await page<HeldBackView>(HELD_BACK, { "bed = ?": bed, "found.id = ?": id }, 1))[0] ?? null;
    },

    async mark(subject, id, mark) {
      await (mark
        ? db.query(
            `INSERT INTO marks VALUES ($1, $2, $3, $4, $5, $6)
              ON CONFLICT (subject, id) DO UPDATE SET verdict = $3, note = $4, marked_by = $5, time = $6`,
            [subject, id, mark.verdict, mark.note, mark.by, mark.at],
          )
        : db.query("DELETE FROM marks WHERE subject = $1 AND id = $2", [subject, id]));
    },

    burden: (fromMs, toMs, scope) => burden(db, new Date(fromMs), new Date(toMs), scope),
  };
}
