import type { TSchema } from "@sinclair/typebox";
import type { Caller } from "../../../protocol/api/http.ts";
import { ALL_TIME, clipSpans, type Span } from "../../../protocol/api/review.ts";
import { ByBed, ById } from "../../../protocol/api/schema.ts";
import type { Upload } from "../../../protocol/api/upload.ts";
import { leftMs, type Placement, type Stay } from "../../../protocol/api/ward.ts";
import { bedOfUpload } from "../../../protocol/messages/bed.ts";
import type { Trace } from "../../../protocol/messages/trace.ts";
import type { Clock } from "../../../protocol/ports/clock.ts";
import type { StoredReading } from "../../../protocol/ports/store/readings.ts";
import type { BeatFilter, StoredBeat } from "../../../protocol/ports/store/results.ts";
import type { Store } from "../../../protocol/ports/store/store.ts";
import type { TimeRange } from "../../../support/time.ts";
import type { Context } from "../context.ts";
import { parseRange, type RangeRules } from "../routes/range.ts";

export interface SubjectRequest {
  caller: Caller;
  params: unknown;
}

/** Reads the subject of a review, which is a bed, a stay or an upload, as one record. */
export class SubjectReader {
  readonly spans: Span[];
  readonly stay: Stay | null;
  readonly upload: Upload | null;
  private readonly store: Store;
  private readonly clock: Clock;

  constructor({ store, clock }: Context, spans: Span[], { stay, upload }: { stay?: Stay; upload?: Upload } = {}) {
    this.store = store;
    this.clock = clock;
    this.spans = spans;
    this.stay = stay ?? null;
    this.upload = upload ?? null;
  }

  /** A range ends by default where the subject does. */
  range(query: { from?: string; to?: string }, rules?: RangeRules): TimeRange {
    const { upload, stay } = this;
    const uploadEndMs = upload && Date.parse(upload.startedAt ?? "1970-01-01") + upload.analysedMs;
    const endMs = uploadEndMs ?? (stay?.dischargedAt ? Date.parse(stay.dischargedAt) : this.clock.nowMs());
    return parseRange(query, endMs, rules);
  }

  spansIn(range: TimeRange): Span[] {
    return clipSpans(this.spans, range);
  }

  async traces(range: TimeRange): Promise<Trace[]> {
    return (await Promise.all(this.spansIn(range).map((span) => this.store.waveform.read(span.bed, span)))).flat();
  }

  async readings(range: TimeRange): Promise<StoredReading[]> {
    return (await Promise.all(this.spansIn(range).map((span) => this.store.readings.read(span.bed, span)))).flat();
  }

  async pacerPulsesMs(range: TimeRange): Promise<number[]> {
    return (
      await Promise.all(this.spansIn(range).map((span) => this.store.results.pacerPulsesMs(span.bed, span)))
    ).flat();
  }

  async beats(range: TimeRange, limit: number, filter: BeatFilter = {}): Promise<StoredBeat[]> {
    let found: StoredBeat[] = [];
    for (const span of filter.latestFirst ? this.spansIn(range).reverse() : this.spansIn(range)) {
      found = found.concat(await this.store.results.beats(span.bed, span, limit - found.length, filter));
    }
    return found;
  }
}

export interface SubjectPath {
  path: string;
  params: TSchema;
  /** Refuses a caller of another unit. */
  find(context: Context, request: SubjectRequest): Promise<SubjectReader>;
}

const spanOf = ({ bed, from, to }: Placement): Span => ({
  bed,
  fromMs: Date.parse(from),
  toMs: to ? Date.parse(to) : ALL_TIME.toMs,
});
export const spansOfStay = ({ placements }: Stay): Span[] => placements.map(spanOf);

const idOf = ({ params }: SubjectRequest) => (params as { id: string }).id;

export async function findUpload(store: Store, caller: Caller, id: string): Promise<Upload> {
  const upload = await store.uploads.get(id);
  caller.checkUnit(upload.unit);
  return upload;
}

/** Every route of review exists under each of these. */
export const SUBJECT_PATHS: SubjectPath[] = [
  {
    path: "/v1/beds/:bed",
    params: ByBed,
    find: async (context, { caller, params }) =>
      new SubjectReader(context, caller.historyOf((params as { bed: string }).bed)),
  },
  {
    path: "/v1/stays/:id",
    params: ById,
    async find(context, request) {
      const stay = await context.store.ward.stay({ id: idOf(request) });
      request.caller.checkBedAt(stay.bed, leftMs(stay.placements.at(-1)));
      const spans = stay.placements
        .filter((placement) => request.caller.maySeeAt(placement.bed, leftMs(placement)))
        .map(spanOf);
      return new SubjectReader(context, spans, { stay });
    },
  },
  {
    path: "/v1/uploads/:id",
    params: ById,
    async find(context, request) {
      const upload = await findUpload(context.store, request.caller, idOf(request));
      return new SubjectReader(context, [{ bed: bedOfUpload(upload.id), ...ALL_TIME }], { upload });
    },
  },
];
