import { Type } from "@sinclair/typebox";
import type { App, Caller } from "../../../protocol/api/http.ts";
import { ByBed, ById, Instant, Nullable, PageLimit, StrictObject } from "../../../protocol/api/schema.ts";
import { AdmitRequest, PacedSchema, Patient, type Stay } from "../../../protocol/api/ward.ts";
import { LIMITS, type Limits } from "../../../protocol/messages/limits.ts";
import { parseTimeMs } from "../../../support/time.ts";
import type { Context } from "../context.ts";
import { route } from "../routes/route.ts";

const LimitsRequest = Type.Unsafe<Partial<Limits>>(
  StrictObject(
    Object.fromEntries(
      Object.entries(LIMITS).map(([name, { label, min, max, unit }]) => [
        name,
        Type.Optional(Type.Number({ description: `${label}: ${min} to ${max} ${unit}` })),
      ]),
    ),
  ),
);

interface StayRequest {
  caller: Caller;
  params: { id: string };
}

export function stayRoutes(app: App, { store: { ward } }: Context): void {
  async function find({ caller, params }: StayRequest): Promise<Stay> {
    const stay = await ward.stay(params);
    caller.checkBed(stay.bed);
    return stay;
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
      stays: (await ward.stays(params.bed, query.limit)).filter(({ bed }) => caller.maySee(bed)),
    }),
  );

  app.post(
    "/v1/beds/:bed/admit",
    route("care", "Admit a patient", { params: ByBed, body: AdmitRequest }),
    async ({ caller, params, body }) => {
      const stay = await ward.admit(params.bed, body);
      await caller.changed("admit", stay.bed, { stay: stay.id, paced: body.paced });
      return stay;
    },
  );

  app.get("/v1/stays/:id", route("history", "One stay", { params: ById }), find);

  app.put(
    "/v1/stays/:id/patient",
    route("care", "Correct who the patient is", { params: ById, body: Patient }),
    (request) => change(request, "update-patient", () => ward.updatePatient(request.params, request.body)),
  );

  app.post(
    "/v1/stays/:id/transfer",
    route("care", "Move a stay, with its limits and open alarms, to another bed", { params: ById, body: ByBed }),
    async (request) => {
      const { bed } = request.body;
      request.caller.checkBed(bed);
      const work = () => ward.transfer(request.params, bed);
      return change(request, "transfer", work, () => ({ to: bed }));
    },
  );

  app.post("/v1/stays/:id/discharge", route("care", "End a stay and its alarms", { params: ById }), (request) =>
    change(request, "discharge", () => ward.discharge(request.params)),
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

  app.post("/v1/stays/:id/relearn", route("care", "Learn the beat shapes again", { params: ById }), (request) =>
    change(request, "relearn", () => ward.relearn(request.params)),
  );
}

function changedLimits({ limits: from }: Stay, { limits: to }: Stay): object {
  const names = (Object.keys(LIMITS) as (keyof Limits)[]).filter((name) => from[name] !== to[name]);
  return Object.fromEntries(names.map((name) => [name, { from: from[name], to: to[name] }]));
}
