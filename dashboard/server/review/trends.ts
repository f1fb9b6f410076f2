import { Type } from "@sinclair/typebox";
import { parseCursor } from "../../../protocol/api/alarm-history.ts";
import type { App } from "../../../protocol/api/http.ts";
import type { EpisodePage, Overview } from "../../../protocol/api/review.ts";
import { PRIORITIES } from "../../../protocol/api/routing.ts";
import { OneOf, PageLimit } from "../../../protocol/api/schema.ts";
import { roundBucketSeconds, type Trend } from "../../../protocol/api/trend.ts";
import type { TrendStore } from "../../../protocol/ports/store/review.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { DAY_MS, HOUR_MS, isoTime, MINUTE_MS } from "../../../support/time.ts";
import type { Context } from "../context.ts";
import { checkTimeZone, RANGE_QUERY, TimeZone } from "../routes/range.ts";
import { route } from "../routes/route.ts";
import { Buckets } from "./buckets.ts";
import { SUBJECT_PATHS, type SubjectReader } from "./subject.ts";

const MAX_BUCKETS = 500_000;
const MAX_POINTS = 20_000;
const DEFAULT_POINTS = 1000;
/**
 * A longer range has its start rounded down to a minute, so that buckets of whole minutes are all read from roll-ups.
 */
const EXACT_MS = 3 * HOUR_MS;
/** Other buckets cannot use roll-ups, and are computed from every second and beat. One page reads about this much. */
const RESULTS_PAGE_MS = DAY_MS;

const cursor = (pattern: string) => Type.Optional(Type.String({ pattern, description: "`next` of the last page" }));
const TrendQuery = Type.Object({
  ...RANGE_QUERY,
  bucket: Type.Optional(
    Type.Integer({ minimum: 1, maximum: 1e9, description: "Seconds. Default: a round number that fits." }),
  ),
  timeZone: TimeZone,
  limit: Type.Integer({ minimum: 1, maximum: MAX_POINTS, default: MAX_POINTS }),
  cursor: cursor("^\\d{1,14}$"),
});
const EpisodeQuery = Type.Object({
  ...RANGE_QUERY,
  priority: Type.Optional(OneOf(PRIORITIES)),
  limit: PageLimit,
  cursor: cursor("^\\d{1,14}_[a-z-]{1,40}$"),
});

async function readTrend(trends: TrendStore, subject: SubjectReader, query: typeof TrendQuery.static): Promise<Trend> {
  const range = subject.range(query);
  const lengthMs = range.toMs - range.fromMs;
  const { timeZone, bucket = roundBucketSeconds(lengthMs, DEFAULT_POINTS) } = query;
  const widthMs = bucket * 1000;
  if (timeZone !== undefined) checkTimeZone(timeZone);
  if (lengthMs / widthMs > MAX_BUCKETS) {
    const least = Math.ceil(lengthMs / MAX_BUCKETS / 1000);
    throw new WardbeatError(
      "bad-range",
      `A trend has up to ${MAX_BUCKETS} buckets: this range needs a bucket of ${least} s or more.`,
    );
  }
  const wholeMinutes = widthMs % MINUTE_MS === 0;
  const roundMs = wholeMinutes && lengthMs > EXACT_MS ? MINUTE_MS : 1;
  range.fromMs = Math.floor(range.fromMs / roundMs) * roundMs;
  const heading = { from: isoTime(range.fromMs), to: isoTime(range.toMs), bucket };

  const count = Math.min(query.limit, wholeMinutes ? Infinity : RESULTS_PAGE_MS / Math.min(widthMs, MINUTE_MS));
  const rest = { ...range, fromMs: Math.max(range.fromMs, Number(query.cursor ?? -Infinity)) };
  // If the range needs several pages, narrow it to what is stored, so that no empty pages come before or after.
  const fits = (rest.toMs - rest.fromMs) / widthMs < count && lengthMs < 366 * DAY_MS;
  const wanted = fits ? rest : await trends.extent(subject.spansIn(rest));
  if (!wanted) return { ...heading, points: [], next: null };
  const edgesMs = new Buckets(range, widthMs, timeZone).edges(wanted, Math.floor(count));
  const lastMs = edgesMs[edgesMs.length - 1];
  const points = await trends.points(subject.spans, edgesMs);
  return { ...heading, points, next: lastMs < wanted.toMs ? String(lastMs) : null };
}

export function trendRoutes(app: App, context: Context): void {
  const { store } = context;
  for (const { path, params, find } of SUBJECT_PATHS) {
    app.get(
      `${path}/overview`,
      route("history", "Whose record this is, and what time it covers", { params }),
      async (request): Promise<Overview> => {
        const { spans, stay, upload } = await find(context, request);
        const extent = await store.trends.extent(spans);
        const stored = extent && { from: isoTime(extent.fromMs), to: isoTime(extent.toMs) };
        return { stored, stay, upload, partial: spans.length < (stay?.placements.length ?? 0) };
      },
    );

    app.get(
      `${path}/trends`,
      route("history", "Rate, ectopy, AF, HRV, intervals and signal quality", { params, querystring: TrendQuery }),
      async (request) => readTrend(store.trends, await find(context, request), request.query),
    );

    app.get(
      `${path}/episodes`,
      route("history", "The conditions that held, in the order they were raised", {
        params,
        querystring: EpisodeQuery,
      }),
      async (request): Promise<EpisodePage> => {
        const { query } = request;
        const subject = await find(context, request);
        const last = query.cursor === undefined ? undefined : parseCursor(query.cursor);
        const filter = { ...query, limit: query.limit + 1, after: last && { ...last, kind: last.id } };
        const stored = await store.review.episodes(subject.spansIn(subject.range(query)), filter);
        const episodes = stored.map(({ values: _values, ...episode }) => episode);
        const { raised, kind } = episodes[query.limit - 1] ?? {};
        return { episodes, next: episodes.splice(query.limit).length > 0 ? `${Date.parse(raised)}_${kind}` : null };
      },
    );
  }
}
