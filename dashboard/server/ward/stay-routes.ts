import { Type } from "@sinclair/typebox";
import { AlarmKindSchema } from "../../../protocol/api/alarm-history.ts";
import { SettleRequest } from "../../../protocol/api/doubt.ts";
import type { App, Caller } from "../../../protocol/api/http.ts";
import {
  ByBed,
  ById,
  GeneratedId,
  Id,
  Instant,
  Name,
  Nullable,
  OneOf,
  PageLimit,
  StrictObject,
} from "../../../protocol/api/schema.ts";
import { AdmitRequest, leftMs, PacedSchema, Patient, type Stay, TransferRequest } from "../../../protocol/api/ward.ts";
import { isUnansweredLethal } from "../../../protocol/messages/alarm.ts";
import { LIMITS, type Limits } from "../../../protocol/messages/limits.ts";
import { ALARM_SETTINGS } from "../../../protocol/messages/profile.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { parseTimeMs } from "../../../support/time.ts";
import type { Context } from "../context.ts";
import { route } from "../routes/route.ts";

export const LimitsRequest = Type.Unsafe<Partial<Limits>>(
  StrictObject(
    Object.fromEntries(
      Object.entries(LIMITS).map(([name, { label, min, max, unit }]) => [
        name,
        Type.Optional(Type.Number({ description: `${label}: ${min} to ${max} ${unit}` })),
      ]),
    ),
  ),
);

/** More than there are kinds. */
const MAX_OPEN_ALARMS = 200;
const ByStayAndKind = StrictObject({ ...ById.properties, kind: AlarmKindSchema });
const AlarmSettingRequest = StrictObject({
  priority: OneOf(ALARM_SETTINGS),
  reason: Name,
});

interface StayRequest {
  caller: Caller;
  params: { id: string };
}

export function stayRoutes(app: App, { store: { ward, alarmHistory }, accessCache }: Context): void {
  async function find({ caller, params }: StayRequest): Promise<Stay> {
    const stay = await ward.stay(params);
    caller.checkBedAt(stay.bed, leftMs(stay.placements.at(-1)));
    return stay;
  }

  /** Adds the bed to a refusal of a doubled identifier, if the caller may see that bed. */
  async function namingOtherBed(caller: Caller, { identifier }: Patient, change: Promise<Stay>): Promise<Stay> {
    return change.catch(async (error) => {
      if (error.code !== "patient-admitted" || !identifier) throw error;
      const other = await ward.stay({ patientIdentifier: identifier }).catch(() => undefined);
      if (!other || !caller.maySee(other.bed)) throw error;
      throw new WardbeatError("patient-admitted", `This patient already has a stay, in bed ${other.bed}.`);
    });
  }

  /** `detail` goes into the audit log, which names stays and never patients. */
  async function change(
    request: StayRequest,
    action: string,
    work: () => Promise<Stay>,
    detail: (before: Stay, after: Stay) => object = () => ({}),
  ): Promise<Stay> {
    const before = await find(request);
    const after = await work();
    await request.caller.changed(action, before.bed, { stay: before.id, ...detail(before, after) });
    return after;
  }

  app.get(
    "/v1/beds/:bed/stays",
    route("history", "A bed's stays, latest first", { params: ByBed, querystring: StrictObject({ limit: PageLimit }) }),
    async ({ caller, params, query }) => ({
      stays: (await ward.stays(params.bed, query.limit)).filter(({ placements }) =>
        [placements.at(-1), placements.findLast(({ bed }) => bed === params.bed)].every(
          (placement) => placement && caller.maySeeAt(placement.bed, leftMs(placement)),
        ),
      ),
    }),
  );

  app.post(
    "/v1/beds/:bed/admit",
    route("care", "Admit a patient", { params: ByBed, body: AdmitRequest }),
    async ({ caller, params, body }) => {
      const stay = await namingOtherBed(caller, body.patient, ward.admit(params.bed, body));
      await caller.changed("admit", stay.bed, { stay: stay.id, paced: body.paced, noEcg: body.noEcg });
      return stay;
    },
  );

  app.get("/v1/stays/:id", route("history", "One stay", { params: ById }), find);

  app.put(
    "/v1/stays/:id/patient",
    route("care", "Correct who the patient is", { params: ById, body: Patient }),
    (request) => {
      const { caller, params, body } = request;
      return change(request, "update-patient", () => namingOtherBed(caller, body, ward.updatePatient(params, body)));
    },
  );

  app.post(
    "/v1/stays/:id/transfer",
    route("care", "Move a stay, with its limits and open alarms, to another bed", {
      params: ById,
      body: TransferRequest,
    }),
    async (request) => {
      const { freshStart } = request.body;
      const bed = accessCache.bedUnits.names.idOf(request.body.bed);
      request.caller.checkBed(bed);
      const work = () => ward.transfer(request.params, bed, { freshStart });
      return change(request, "transfer", work, () => ({ to: bed, freshStart }));
    },
  );

  app.post(
    "/v1/stays/:id/discharge",
    route("care", "End a stay and its alarms", {
      description: "`unansweredAlarms` lists the high-priority alarms that nobody had answered, which this has ended.",
      params: ById,
    }),
    async (request) => {
      const open = await alarmHistory.alarms({ stay: request.params.id, state: "open", limit: MAX_OPEN_ALARMS }, null);
      const unansweredAlarms = open.filter(isUnansweredLethal).map(({ id, kind }) => ({ id, kind }));
      const detail = () => (unansweredAlarms.length > 0 ? { unansweredAlarms } : {});
      return {
        ...(await change(request, "discharge", () => ward.discharge(request.params), detail)),
        unansweredAlarms,
      };
    },
  );

  app.post(
    "/v1/beds/:bed/doubts/:id/settle",
    route("care", "Settle a doubt about who is in a bed", {
      params: StrictObject({ bed: Id, id: GeneratedId }),
      body: SettleRequest,
    }),
    async ({ caller, params: { bed, id }, body }, reply) => {
      const kind = await ward.settleDoubt(bed, id, body, (other) => {
        if (!caller.maySee(other)) throw new WardbeatError("forbidden", "That patient is listed in another unit.");
      });
      await caller.changed("settle-doubt", bed, { kind, ...body });
      return reply.code(204).send();
    },
  );

  app.put(
    "/v1/stays/:id/standby",
    route("care", "Expect no signal until a time; null resumes", {
      params: ById,
      body: StrictObject({ until: Nullable(Instant) }),
    }),
    (request) => {
      const { until } = request.body;
      const work = () => ward.standby(request.params, until === null ? null : parseTimeMs(until, "until"));
      return change(request, "standby", work, () => ({ until }));
    },
  );

  app.put(
    "/v1/stays/:id/limits",
    route("care", "Change some of a stay's alarm limits", { params: ById, body: LimitsRequest }),
    (request) => change(request, "set-limits", () => ward.setLimits(request.params, request.body), changedLimits),
  );

  app.put(
    "/v1/stays/:id/paced",
    route("care", "Say whether the patient has a pacemaker", {
      params: ById,
      body: StrictObject({ paced: PacedSchema }),
    }),
    (request) => {
      const work = () => ward.setPaced(request.params, request.body.paced);
      return change(request, "set-paced", work, (before, after) => ({ from: before.paced, to: after.paced }));
    },
  );

  app.put(
    "/v1/stays/:id/ecg",
    route("care", "Say whether the patient is watched without an ECG", {
      params: ById,
      body: StrictObject({ noEcg: Type.Boolean() }),
    }),
    (request) =>
      change(
        request,
        "set-ecg",
        () => ward.setNoEcg(request.params, request.body.noEcg),
        () => request.body,
      ),
  );

  app.put(
    "/v1/stays/:id/profile/:kind",
    route("care", "Set the priority of a kind of alarm for a stay, or switch it off", {
      params: ByStayAndKind,
      body: AlarmSettingRequest,
    }),
    (request) => {
      const { id, kind } = request.params;
      return change(
        request,
        "set-alarm",
        () => ward.setAlarm({ id }, kind, request.body),
        () => ({ kind, ...request.body }),
      );
    },
  );

  app.delete(
    "/v1/stays/:id/profile/:kind",
    route("care", "Give a kind of alarm its usual priority back", { params: ByStayAndKind }),
    (request) => {
      const { id, kind } = request.params;
      return change(
        request,
        "reset-alarm",
        () => ward.setAlarm({ id }, kind, null),
        () => ({ kind }),
      );
    },
  );

  app.post("/v1/stays/:id/relearn", route("care", "Learn the beat shapes again", { params: ById }), (request) =>
    change(request, "relearn", () => ward.relearn(request.params)),
  );
}

function changedLimits({ limits: from }: Stay, { limits: to }: Stay): object {
  const names = (Object.keys(LIMITS) as (keyof Limits)[]).filter((name) => from[name] !== to[name]);
  return Object.fromEntries(names.map((name) => [name, { from: from[name], to: to[name] }]));
}
