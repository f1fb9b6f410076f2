import { Type } from "@sinclair/typebox";
import type { App, Caller } from "../../../protocol/api/http.ts";
import { ByBed, ByUnit, Name, OneOf, StrictObject } from "../../../protocol/api/schema.ts";
import { BedRequest, type Patient, type WardView } from "../../../protocol/api/ward.ts";
import { DEFAULT_UNIT_PROFILE, DOUBTED_ALARM_CHOICES } from "../../../protocol/messages/profile.ts";
import type { Context } from "../context.ts";
import { isOutage } from "../errors.ts";
import { route } from "../routes/route.ts";
import { LimitsRequest } from "./stay-routes.ts";

const UnitProfileRequest = StrictObject({
  limits: Type.Optional(LimitsRequest),
  doubtedMonitorAlarms: Type.Optional(OneOf(DOUBTED_ALARM_CHOICES)),
});

function visibleTo(caller: Caller, { units, beds, staff, assignments, breaks }: WardView): WardView {
  // Visitors can see a wall display, so it gets the patient's name but no identifier or date of birth.
  const shown = (patient: Patient | null): Patient | null =>
    patient && caller.principal.role === "wall" ? { name: patient.name } : patient;
  const shownBed = ({ stay, doubts, ...bed }: WardView["beds"][number]) => ({
    ...bed,
    stay: stay && { ...stay, patient: shown(stay.patient) },
    doubts: doubts.map((doubt) => {
      // What the ward knows of another unit's bed stays there.
      if (doubt.otherBed && !caller.maySee(doubt.otherBed) && beds.some(({ id }) => id === doubt.otherBed)) {
        return { ...doubt, otherBed: null, patient: null };
      }
      return { ...doubt, patient: shown(doubt.patient) };
    }),
  });
  return {
    units: units.filter(({ id }) => caller.maySeeUnit(id)),
    beds: beds.filter(({ unit }) => caller.maySeeUnit(unit)).map(shownBed),
    staff: staff.filter((member) => member.units.some((unit) => caller.maySeeUnit(unit))),
    assignments: assignments.filter(({ unit }) => caller.maySeeUnit(unit)),
    breaks: breaks.filter(({ unit }) => caller.maySeeUnit(unit)),
  };
}

export function wardRoutes(app: App, { store: { ward } }: Context): void {
  let lastView: WardView | undefined;

  app.get("/v1/ward", route("view", "Your units, with their beds, stays, staff and shifts"), async ({ caller }) => {
    lastView = await ward.view().catch((error) => {
      // A station that is reloaded while the store is down must still find its beds.
      if (lastView && isOutage(error)) return lastView;
      throw error;
    });
    return visibleTo(caller, lastView);
  });

  app.put(
    "/v1/units/:unit",
    route("admin", "Add or rename a unit", { params: ByUnit, body: StrictObject({ name: Name }) }),
    async ({ caller, params, body }) => {
      const unit = { id: params.unit, name: body.name };
      await ward.putUnit(unit);
      await caller.changed("put-unit", null, unit);
      return unit;
    },
  );

  app.get(
    "/v1/units/:unit/profile",
    route("view", "A unit's default limits, and what it does with doubted alarms", { params: ByUnit }),
    ({ caller, params }) => {
      caller.checkUnit(params.unit);
      return ward.unitProfile(params.unit);
    },
  );

  app.put(
    "/v1/units/:unit/profile",
    route("admin", "Replace a unit's profile", { params: ByUnit, body: UnitProfileRequest }),
    async ({ caller, params, body }) => {
      const profile = { ...DEFAULT_UNIT_PROFILE, ...body };
      await ward.putUnitProfile(params.unit, profile);
      await caller.changed("put-unit-profile", null, { ...params, ...profile });
      return profile;
    },
  );

  app.delete(
    "/v1/units/:unit",
    route("admin", "Remove a unit that has no beds", { params: ByUnit }),
    async ({ caller, params }, reply) => {
      await ward.removeUnit(params.unit);
      await caller.changed("remove-unit", null, params);
      return reply.code(204).send();
    },
  );

  app.put(
    "/v1/beds/:bed",
    route("admin", "Add a bed, or change its unit, label or aliases", { params: ByBed, body: BedRequest }),
    async ({ caller, params, body }) => {
      const bed = await ward.putBed({ id: params.bed, label: params.bed, ...body });
      await caller.changed("put-bed", bed.id, body);
      return bed;
    },
  );

  app.delete("/v1/beds/:bed", route("admin", "Remove an empty bed", { params: ByBed }), async (request, reply) => {
    await ward.removeBed(request.params.bed);
    await request.caller.changed("remove-bed", request.params.bed);
    return reply.code(204).send();
  });
}
