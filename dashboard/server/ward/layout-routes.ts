import type { App } from "../../../protocol/api/http.ts";
import { ByBed, ByUnit } from "../../../protocol/api/schema.ts";
import { StationLayout, TileRequest } from "../../../protocol/api/station-layout.ts";
import type { Context } from "../context.ts";
import { route } from "../routes/route.ts";

export function layoutRoutes(app: App, { store: { ward }, accessCache }: Context): void {
  app.put(
    "/v1/units/:unit/layout",
    route("care", "Fix the places of a unit's tiles on the station", { params: ByUnit, body: StationLayout }),
    async ({ caller, params, body }) => {
      const layout = { ...body, places: body.places.map((name) => name && accessCache.bedUnits.names.idOf(name)) };
      await ward.putLayout(params.unit, layout);
      await caller.changed("put-layout", null, { ...params, ...layout });
      return layout;
    },
  );

  app.delete(
    "/v1/units/:unit/layout",
    route("care", "Let the station place a unit's tiles by their labels", { params: ByUnit }),
    async ({ caller, params }, reply) => {
      await ward.putLayout(params.unit, null);
      await caller.changed("remove-layout", null, params);
      return reply.code(204).send();
    },
  );

  app.put(
    "/v1/beds/:bed/tile",
    route("care", "Choose the lead that a bed's tile shows", { params: ByBed, body: TileRequest }),
    async ({ caller, params, body }) => {
      await ward.setTileLead(params.bed, body.lead);
      await caller.changed("set-tile-lead", params.bed, body);
      return body;
    },
  );
}
