import { Type } from "@sinclair/typebox";
import type { App } from "../../../protocol/api/http.ts";
import { ByBed } from "../../../protocol/api/schema.ts";
import { sourceName } from "../../../protocol/messages/source.ts";
import { DAY_MS, isoTime } from "../../../support/time.ts";
import type { Context } from "../context.ts";
import { parseRange, RANGE_QUERY } from "../routes/range.ts";
import { route } from "../routes/route.ts";

const MAX_SPANS = 1000;
const description = `Gives up to ${MAX_SPANS} \`sources\`, the last heard first: one for each stretch of a device's signal over which its clock's offset stayed the same. A sample's time by the device's clock is its stored time minus \`offsetMs\`.`;

export function sourceRoutes(app: App, { store, clock }: Context): void {
  app.get(
    "/v1/beds/:bed/sources",
    route("history", "The devices that sent a bed's signal, with their clocks and when each was last heard", {
      description,
      params: ByBed,
      querystring: Type.Object(RANGE_QUERY),
    }),
    async ({ caller, params, query }) => {
      const range = parseRange(query, clock.nowMs(), { defaultMs: DAY_MS });
      const spans = await store.sources.read(params.bed, range, MAX_SPANS);
      const sources = spans
        .filter(({ toMs }) => caller.maySeeAt(params.bed, toMs))
        .map((span) => ({
          device: sourceName(span),
          from: isoTime(span.fromMs),
          to: isoTime(span.toMs),
          deviceFrom: isoTime(span.firstStampMs),
          offsetMs: span.offsetMs,
          coarseStamps: span.coarse,
          lastHeard: isoTime(span.heardMs),
        }));
      return { sources };
    },
  );
}
