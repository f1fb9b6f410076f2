import type { App, Caller } from "../../../protocol/api/http.ts";
import { ById, ByUnit } from "../../../protocol/api/schema.ts";
import { AssignmentRequest, BreakRequest, HandOverRequest, MoveRequest } from "../../../protocol/api/shifts.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Context } from "../context.ts";
import { route } from "../routes/route.ts";

export function shiftRoutes(app: App, { store: { ward }, accessCache }: Context): void {
  const withBedIds = <T extends { beds: string[] }>(request: T): T => ({
    ...request,
    beds: [...new Set(request.beds.map((name) => accessCache.bedUnits.names.idOf(name)))],
  });

  /** A shift or a break that is not over. Another process may have made it just now. */
  async function find<List extends "assignments" | "breaks">(caller: Caller, list: List, id: string) {
    await accessCache.ward.refresh();
    const found = accessCache.snapshot[list]?.find((one) => one.id === id);
    const what = list === "breaks" ? "break" : "assignment";
    if (!found) throw new WardbeatError(`unknown-${what}`, `There is no ${what} "${id}". It may be over.`);
    caller.checkUnit(found.unit);
    return found;
  }

  app.post(
    "/v1/assignments",
    route("care", "Assign a shift", { body: AssignmentRequest }),
    async ({ caller, body }) => {
      caller.checkUnit(body.unit);
      const assignment = await ward.assign(withBedIds(body));
      await caller.changed("assign", null, { ...assignment });
      return assignment;
    },
  );

  app.put(
    "/v1/assignments/:id",
    route("care", "Change a present or coming shift", { params: ById, body: AssignmentRequest }),
    async ({ caller, params, body }) => {
      const before = await find(caller, "assignments", params.id);
      caller.checkUnit(body.unit);
      const assignment = await ward.reassign(params.id, withBedIds(body));
      await caller.changed("reassign", null, { ...assignment, before });
      return assignment;
    },
  );

  app.delete(
    "/v1/assignments/:id",
    route("care", "Remove a present or coming shift", { params: ById }),
    async ({ caller, params }, reply) => {
      const assignment = await find(caller, "assignments", params.id);
      await ward.unassign(params.id);
      await caller.changed("unassign", null, { ...assignment });
      return reply.code(204).send();
    },
  );

  app.post(
    "/v1/units/:unit/moves",
    route("care", "Move beds to another nurse, from now on", { params: ByUnit, body: MoveRequest }),
    async ({ caller, params, body }) => {
      const request = withBedIds(body);
      const assignments = await ward.moveBeds(params.unit, request);
      await caller.changed("move-beds", null, { ...params, ...request });
      return { assignments };
    },
  );

  app.post(
    "/v1/units/:unit/handovers",
    route("care", "End someone's shift, and give their duties to another", { params: ByUnit, body: HandOverRequest }),
    async ({ caller, params, body }) => {
      const assignments = await ward.handOver(params.unit, body);
      await caller.changed("hand-over", null, { ...params, ...body, assignments });
      return { assignments };
    },
  );

  app.post(
    "/v1/units/:unit/breaks",
    route("care", "Start a break, in which the cover gets the alarms", { params: ByUnit, body: BreakRequest }),
    async ({ caller, params, body }) => {
      const started = await ward.startBreak(params.unit, body);
      await caller.changed("start-break", null, { ...started });
      return started;
    },
  );

  app.delete("/v1/breaks/:id", route("care", "End a break", { params: ById }), async ({ caller, params }, reply) => {
    const ended = await find(caller, "breaks", params.id);
    await ward.endBreak(params.id);
    await caller.changed("end-break", null, { ...ended });
    return reply.code(204).send();
  });
}
