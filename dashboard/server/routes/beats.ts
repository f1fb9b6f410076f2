import { Type } from "@sinclair/typebox";
import { AAMI_CLASSES, BEAT_TYPES } from "../../../protocol/beat.ts";
import type { App } from "../../../protocol/http.ts";
import { Instant, Nullable, OneOf } from "../../../protocol/schema.ts";
import { isoTime } from "../../../protocol/time.ts";
import type { Context } from "../context.ts";
import { parseRange, RANGE_QUERY } from "./range.ts";

const BeatView = Type.Object({
  id: Type.String(),
  time: Instant,
  type: OneOf(BEAT_TYPES),
  aami: OneOf(AAMI_CLASSES),
  confidence: Type.Number(),
  shape: Type.Integer(),
});

export function beatRoutes(app: App, { store }: Context): void {
  app.get(
    "/v1/beds/:bed/beats",
    {
      config: { right: "history" },
      schema: {
        summary: "A bed's beats, in order",
        params: Type.Object({ bed: Type.String() }),
        querystring: Type.Object({
          ...RANGE_QUERY,
          limit: Type.Integer({ minimum: 1, maximum: 50_000, default: 20_000 }),
        }),
        response: {
          200: Type.Object({
            beats: Type.Array(BeatView),
            next: Nullable(Type.String({ description: "The `from` of the next page, if `limit` cut this one short" })),
          }),
        },
      },
    },
    async ({ params, query }) => {
      const found = await store.results.beats(params.bed, parseRange(query), query.limit + 1);
      const beats = found.map((beat) => ({ ...beat, time: isoTime(beat.timeMs) }));
      return { beats: beats.slice(0, query.limit), next: beats[query.limit]?.time ?? null };
    },
  );
}
