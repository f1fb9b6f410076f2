import {
  type AlarmPage,
  type AlarmQuery,
  type AlarmView,
  cursorOf,
  type MarkedAlarm,
  parseCursor,
} from "../../../protocol/api/alarm-history.ts";
import type { Caller } from "../../../protocol/api/http.ts";
import { spanHolds } from "../../../protocol/api/review.ts";
import type { Alarm } from "../../../protocol/messages/alarm.ts";
import type { Store } from "../../../protocol/ports/store/store.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { isoTime, withTimeout } from "../../../support/time.ts";
import { isOutage } from "../errors.ts";
import type { AlarmCache } from "./alarm-cache.ts";

const STORE_WAIT_MS = 5000;

type SortKey = Pick<Alarm, "raisedMs" | "id">;
const latestFirst = (a: SortKey, b: SortKey): number =>
  b.raisedMs - a.raisedMs || Number(b.id > a.id) - Number(b.id < a.id);

export const alarmView = (alarm: MarkedAlarm): AlarmView => ({
  ...alarm,
  onsetAt: isoTime(alarm.onsetMs),
  raisedAt: isoTime(alarm.raisedMs),
  acknowledgedAt: alarm.acknowledgedMs === null ? null : isoTime(alarm.acknowledgedMs),
  endedAt: alarm.endedMs === null ? null : isoTime(alarm.endedMs),
});

/** Gives undefined if the store is down or hangs. */
export function unlessOutage<T>(reading: Promise<T>): Promise<T | undefined> {
  const timeoutError = () => new WardbeatError("store-unavailable", "The store does not answer.");
  return withTimeout(STORE_WAIT_MS, reading, timeoutError).catch((error) => {
    if (isOutage(error)) return undefined;
    throw error;
  });
}

function matches(alarm: Alarm, query: AlarmQuery): boolean {
  const { bed, stay, kind, priority, state, acknowledged, from, to, cursor } = query;
  const is = <T>(wanted: T | undefined, actual: T): boolean => wanted === undefined || wanted === actual;
  return (
    is(bed, alarm.bed) &&
    is(stay, alarm.stayId) &&
    is(kind, alarm.kind) &&
    is(priority, alarm.priority) &&
    is(state, alarm.endedMs === null ? "open" : "ended") &&
    is(acknowledged, alarm.acknowledgedMs !== null) &&
    (from === undefined || alarm.raisedMs >= Date.parse(from)) &&
    (to === undefined || alarm.raisedMs < Date.parse(to)) &&
    (cursor === undefined || latestFirst(alarm, parseCursor(cursor)) > 0)
  );
}

/** A page of the store's alarms, updated from the cache, so that a new acknowledgement shows at once. */
export async function listAlarms(
  { alarmHistory: history, review }: Pick<Store, "alarmHistory" | "review">,
  alarmCache: AlarmCache,
  caller: Caller,
  query: AlarmQuery,
): Promise<AlarmPage> {
  const scope = caller.scope(query);
  const stored = await unlessOutage(history.alarms({ ...query, limit: query.limit + 1 }, scope));
  const pageEnd = stored && stored.length > query.limit ? stored[query.limit - 1] : undefined;

  const merged = new Map(stored?.map((alarm) => [alarm.id, { ...alarmCache.latest(alarm), mark: alarm.mark }]));
  // The cache has no marks, so it cannot add alarms to a search by mark.
  if (query.mark === undefined) {
    for (const [id, alarm] of alarmCache.alarms) if (!merged.has(id)) merged.set(id, { ...alarm, mark: null });
  }
  const beds = new Set(scope?.beds);
  const isVisible = ({ bed, raisedMs }: Alarm): boolean =>
    !scope || (beds.has(bed) && !scope.hidden.some((span) => spanHolds(span, bed, raisedMs)));
  const found = [...merged.values()]
    .filter((alarm) => matches(alarm, query) && isVisible(alarm))
    .filter((alarm) => !pageEnd || latestFirst(alarm, pageEnd) <= 0)
    .sort(latestFirst);
  const last = found.length > query.limit ? found[query.limit - 1] : pageEnd;
  const page = found.slice(0, query.limit);
  const stays = stored && (await unlessOutage(review.staysOfAlarms(page)));
  const alarms = page.map((alarm, index) => ({ ...alarmView(alarm), stay: stays?.[index] }));
  return { alarms, next: last ? cursorOf(last) : null, partial: !stored };
}
