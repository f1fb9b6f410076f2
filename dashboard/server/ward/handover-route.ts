import { Type } from "@sinclair/typebox";
import { type AlarmHistory, type AlarmQuery, cursorOf } from "../../../protocol/api/alarm-history.ts";
import type { AlarmTally, Handover } from "../../../protocol/api/handover.ts";
import type { App } from "../../../protocol/api/http.ts";
import type { BedScope } from "../../../protocol/api/review.ts";
import { PRIORITIES } from "../../../protocol/api/routing.ts";
import { ById, StrictObject } from "../../../protocol/api/schema.ts";
import { USUAL_SHIFT_MS } from "../../../protocol/api/shifts.ts";
import type { Stay } from "../../../protocol/api/ward.ts";
import type { AlarmKind } from "../../../protocol/messages/alarm.ts";
import { CONDITIONS } from "../../../protocol/messages/conditions.ts";
import { DAY_MS, isoTime } from "../../../support/time.ts";
import { alarmView } from "../alarms/listing.ts";
import type { Context } from "../context.ts";
import { SUBJECT_PATHS } from "../review/subject.ts";
import { route } from "../routes/route.ts";

const [STAY_PATH] = SUBJECT_PATHS.filter(({ path }) => path === "/v1/stays/:id");
const MAX_RANGE_MS = 3 * DAY_MS;
const ALARMS_PER_READ = 1000;
const WORST_FIRST = Object.keys(CONDITIONS);
const HandoverQuery = StrictObject({
  from: Type.Optional(Type.String({ description: "ISO 8601 with a zone. Default: the start of the nurse's shift." })),
});

async function tallyAlarms(history: AlarmHistory, query: Omit<AlarmQuery, "limit">, scope: BedScope) {
  const tallies = new Map<AlarmKind, AlarmTally>();
  let cursor: string | undefined;
  do {
    const latestFirst = await history.alarms({ ...query, cursor, limit: ALARMS_PER_READ }, scope);
    for (const alarm of latestFirst) {
      const { kind, escalation, acknowledgedMs, mark } = alarm;
      const tally = tallies.get(kind) ?? { kind, count: 0, unanswered: 0, markedFalse: 0, latest: alarmView(alarm) };
      tally.count++;
      if (escalation && acknowledgedMs === null) tally.unanswered++;
      if (mark?.verdict === false) tally.markedFalse++;
      tallies.set(kind, tally);
    }
    const last = latestFirst.at(ALARMS_PER_READ - 1);
    cursor = last && cursorOf(last);
  } while (cursor);
  return [...tallies.values()].sort(
    (a, b) =>
      PRIORITIES.indexOf(a.latest.priority) - PRIORITIES.indexOf(b.latest.priority) ||
      WORST_FIRST.indexOf(a.kind) - WORST_FIRST.indexOf(b.kind),
  );
}

export function handoverRoute(app: App, context: Context): void {
  const { store, accessCache } = context;

  async function usualStart(stay: Stay, toMs: number): Promise<Pick<Handover, "since"> & { fromMs: number }> {
    const shiftMs = stay.dischargedAt ? null : await store.handover.shiftStartMs(stay.bed);
    const fromMs = shiftMs ?? toMs - USUAL_SHIFT_MS;
    const admittedMs = Date.parse(stay.admittedAt);
    if (admittedMs > fromMs) return { since: "admission", fromMs: admittedMs };
    return { since: shiftMs === null ? "usual" : "shift", fromMs };
  }

  app.get(
    "/v1/stays/:id/handover",
    route("history", "A patient's rhythms, alarms and changed settings since the shift began", {
      params: ById,
      querystring: HandoverQuery,
    }),
    async ({ caller, params, query }): Promise<Handover> => {
      const reader = await STAY_PATH.find(context, { caller, params });
      const stay = reader.stay as Stay;
      const asked = reader.range(query, { maxMs: MAX_RANGE_MS });
      const { since, fromMs } = query.from ? { ...asked, since: "asked" as const } : await usualStart(stay, asked.toMs);
      const from = isoTime(fromMs);
      const beds = reader.spans.map(({ bed }) => bed);
      await accessCache.audit.flush();
      const [rhythms, alarms, changes] = await Promise.all([
        store.handover.rhythms(reader.spansIn({ fromMs, toMs: asked.toMs })),
        // A stay that took over an unnamed one may have alarms from just before its admission.
        tallyAlarms(
          store.alarmHistory,
          { stay: stay.id, from: since === "admission" ? undefined : from },
          caller.scope(),
        ),
        store.handover.changes(stay.id, beds, fromMs),
      ]);
      return { stay, from, to: isoTime(asked.toMs), since, rhythms, alarms, changes };
    },
  );
}
