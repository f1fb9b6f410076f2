import { Type } from "@sinclair/typebox";
import {
  cursorOf,
  type HeldBackPage,
  HeldBackQuery,
  type Mark,
  MarkRequest,
} from "../../../protocol/api/alarm-history.ts";
import type { App, Caller } from "../../../protocol/api/http.ts";
import { ById, Id, Instant, StrictObject } from "../../../protocol/api/schema.ts";
import type { Alarm } from "../../../protocol/messages/alarm.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { DAY_MS, isoTime, parseTimeMs } from "../../../support/time.ts";
import type { Context } from "../context.ts";
import { parseRange } from "../routes/range.ts";
import { route } from "../routes/route.ts";
import { alarmView } from "./listing.ts";

const MAX_REPORT_DAYS = 366;
const BurdenQuery = StrictObject({ unit: Type.Optional(Id), from: Type.Optional(Instant), to: Type.Optional(Instant) });

export function historyRoutes(
  app: App,
  { store: { alarmHistory: history, documents }, clock }: Context,
  findAlarm: (caller: Caller, id: string) => Promise<Alarm>,
): void {
  async function setMark(
    caller: Caller,
    subject: "alarm" | "held-back",
    { id, bed }: { id: string; bed: string },
    { verdict, note = "" }: typeof MarkRequest.static,
  ): Promise<Mark | null> {
    const mark =
      verdict === null ? null : { verdict, note, by: caller.principal.name, at: new Date(clock.nowMs()).toISOString() };
    await history.mark(subject, id, mark);
    caller.audit("mark", bed, { [subject]: id, verdict });
    return mark;
  }

  app.put(
    "/v1/alarms/:id/mark",
    route("care", "Mark an alarm as true or false", { params: ById, body: MarkRequest }),
    async ({ caller, params, body }) => {
      const alarm = await findAlarm(caller, params.id);
      const before = (await history.alarm(alarm.id))?.mark;
      const mark = await setMark(caller, "alarm", alarm, body);
      // A report leaves out the episodes that are marked false.
      if ((before?.verdict === false) !== (body.verdict === false)) {
        await documents.outdateReports({ bed: alarm.sourceBed, fromMs: alarm.onsetMs, toMs: alarm.raisedMs + 1 });
      }
      return alarmView({ ...alarm, mark });
    },
  );

  app.get(
    "/v1/held-back",
    route("history", "Candidates that were judged false, latest first", { querystring: HeldBackQuery }),
    async ({ caller, query }): Promise<HeldBackPage> => {
      const found = await history.heldBack({ ...query, limit: query.limit + 1 }, caller.scope(query));
      const last = found.length > query.limit && found[query.limit - 1];
      const next = last ? cursorOf({ id: last.id, raisedMs: Date.parse(last.raisedAt) }) : null;
      return { candidates: found.slice(0, query.limit), next };
    },
  );

  app.put(
    "/v1/held-back/:id/mark",
    route("care", "Mark a held-back candidate as a true or a false alarm", { params: ById, body: MarkRequest }),
    async ({ caller, params, body }) => {
      const candidate = await history.candidate(params.id);
      if (!candidate) throw new WardbeatError("unknown-candidate", `There is no held-back candidate "${params.id}".`);
      caller.checkBedAt(candidate.bed, Date.parse(candidate.raisedAt));
      return { ...candidate, mark: await setMark(caller, "held-back", candidate, body) };
    },
  );

  app.get(
    "/v1/reports/alarm-burden",
    route("history", "Alarms a bed-day and time to acknowledge, by default over a day", { querystring: BurdenQuery }),
    async ({ caller, query: { unit, from, to = isoTime(clock.nowMs()) } }) => {
      const { fromMs, toMs } = parseRange({ from: from ?? isoTime(parseTimeMs(to, "to") - DAY_MS), to }, clock.nowMs());
      if (toMs - fromMs > MAX_REPORT_DAYS * DAY_MS) {
        throw new WardbeatError("bad-range", `A report covers up to ${MAX_REPORT_DAYS} days.`);
      }
      return history.burden(fromMs, toMs, caller.scope({ unit }));
    },
  );
}
