import { Type } from "@sinclair/typebox";
import type { App, Caller } from "../../../protocol/api/http.ts";
import { BeatView, type ExplainedBeat, LabelRequest, type Span } from "../../../protocol/api/review.ts";
import { ById, Nullable, OneOf } from "../../../protocol/api/schema.ts";
import { AAMI_CLASSES } from "../../../protocol/messages/beat.ts";
import { parseBeatId, uploadOfBed } from "../../../protocol/messages/bed.ts";
import type { StoredBeat } from "../../../protocol/ports/store/results.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { isoTime } from "../../../support/time.ts";
import type { Context } from "../context.ts";
import { RANGE_QUERY } from "../routes/range.ts";
import { route } from "../routes/route.ts";
import { findUpload, SUBJECT_PATHS } from "./subject.ts";

const querystring = Type.Object({
  ...RANGE_QUERY,
  aami: Type.Optional(OneOf(AAMI_CLASSES)),
  artefacts: Type.Optional(Type.Boolean({ description: "Also list what was relabelled as artefact" })),
  latestFirst: Type.Optional(Type.Boolean()),
  limit: Type.Integer({ minimum: 1, maximum: 50_000, default: 20_000 }),
});
const BeatPage = Type.Object({
  beats: Type.Array(BeatView),
  next: Nullable(Type.String({ description: "The next page's `from`, or its `to` with `latestFirst`" })),
});

const beatView = ({ timeMs, artefact, ...beat }: StoredBeat): BeatView => ({
  ...beat,
  type: artefact ? "artefact" : beat.type,
  time: isoTime(timeMs),
});

export function beatRoutes(app: App, context: Context): void {
  const { store, tools } = context;
  for (const { path, params, find } of SUBJECT_PATHS) {
    app.get(
      `${path}/beats`,
      route("history", "Beats, in order", { params, querystring, response: { 200: BeatPage } }),
      async (request) => {
        const { query } = request;
        const subject = await find(context, request);
        const found = await subject.beats(subject.range(query), query.limit + 1, query);
        const [beyond] = found.splice(query.limit);
        const next = beyond ? isoTime(beyond.timeMs + (query.latestFirst ? 1 : 0)) : null;
        return { beats: found.map(beatView), next };
      },
    );
  }

  /** Finds a beat that can be explained and relabelled. */
  async function findBeat(caller: Caller, id: string): Promise<{ span: Span; beat: StoredBeat }> {
    const unknown = new WardbeatError("unknown-beat", `There is no beat "${id}".`);
    const parsed = parseBeatId(id);
    if (!parsed) throw unknown;
    const { bed, timeMs } = parsed;
    const uploadId = uploadOfBed(bed);
    if (uploadId === undefined) caller.checkBedAt(bed, timeMs);
    else await findUpload(store, caller, uploadId);
    const span = { bed, fromMs: timeMs, toMs: timeMs + 1 };
    const [beat] = await store.results.beats(bed, span, 1, { artefacts: true });
    if (!beat) throw unknown;
    if (beat.source) {
      throw new WardbeatError(
        "beat-from-pulse",
        "The ECG did not show this beat, so it was taken from the pulse. It counts towards the rate, but has no type and says nothing of the rhythm.",
      );
    }
    return { span, beat };
  }

  app.get(
    "/v1/beats/:id/explanation",
    route("history", "The criteria of a beat's type, measured on the stored signal", { params: ById }),
    async ({ caller, params }): Promise<ExplainedBeat> => {
      const { span, beat } = await findBeat(caller, params.id);
      const explanation = await tools.explain(span.bed, beat);
      return { beat: beatView(beat), ...explanation };
    },
  );

  app.put(
    "/v1/beats/:id/label",
    route("care", "Relabel a beat; null gives the model's label back", { params: ById, body: LabelRequest }),
    async ({ caller, params, body: { type } }) => {
      const { span, beat } = await findBeat(caller, params.id);
      await store.review.relabel([span], { type, by: caller.principal.name });
      caller.audit("relabel", caller.checkedBed, { beat: beat.id, from: beatView(beat).type, to: type });
      return beatView((await findBeat(caller, params.id)).beat);
    },
  );
}
