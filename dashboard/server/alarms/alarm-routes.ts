import { Type } from "@sinclair/typebox";
import { AlarmKindSchema, AlarmQuery } from "../../../protocol/api/alarm-history.ts";
import type { App, Caller } from "../../../protocol/api/http.ts";
import { PinProof } from "../../../protocol/api/pins.ts";
import { ByBed, ById, StrictObject } from "../../../protocol/api/schema.ts";
import { type Alarm, type BedStatus, unanswered } from "../../../protocol/messages/alarm.ts";
import {
  type Command,
  DEFAULT_AUDIO_PAUSE_MS,
  MAX_AUDIO_PAUSE_MS,
  maxShelveMs,
  type StaffAction,
} from "../../../protocol/messages/command.ts";
import { CONDITIONS } from "../../../protocol/messages/conditions.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { pinCheck } from "../access/pin-check.ts";
import type { Context } from "../context.ts";
import { route } from "../routes/route.ts";
import { AlarmCache } from "./alarm-cache.ts";
import { historyRoutes } from "./history-routes.ts";
import { alarmView, listAlarms, unlessOutage } from "./listing.ts";

/** Routers repeat every open alarm more often than this, so reading this far back on the bus finds them all. */
const REWIND_MS = 30_000;
const PauseRequest = StrictObject({
  seconds: Type.Integer({ minimum: 0, maximum: MAX_AUDIO_PAUSE_MS / 1000, default: DEFAULT_AUDIO_PAUSE_MS / 1000 }),
});
const ShelveRequest = StrictObject({ kind: AlarmKindSchema, seconds: Type.Integer({ minimum: 0 }) });

function command({ principal: { id, name } }: Caller, bed: string, atMs: number, action: StaffAction): Command {
  return { ...action, bed, by: { id, name }, atMs };
}

export async function alarmRoutes(app: App, context: Context): Promise<void> {
  const { bus, store, accessCache, clock, log } = context;
  const checkPin = pinCheck(accessCache, clock);
  const alarmCache = new AlarmCache(bus, clock, log);
  const subscription = await bus.subscribe("alarms", { rewindMs: REWIND_MS }, (messages) => alarmCache.take(messages));
  app.addHook("onClose", () => subscription.close());

  /** The store is asked only for an alarm that is not cached, so that answering an alarm never waits for it. */
  async function load(id: string): Promise<Alarm> {
    const alarm = alarmCache.alarms.get(id) ?? (await store.alarmHistory.alarm(id));
    if (!alarm) throw new WardbeatError("unknown-alarm", `There is no alarm "${id}".`);
    return alarm;
  }

  function checkAccess(caller: Caller, alarm: Alarm): Alarm {
    // Whoever an open alarm calls must be able to answer it.
    const callsCaller = alarm.endedMs === null && caller.maySee(alarm.bed);
    caller.checkBedAt(alarm.bed, callsCaller ? null : alarm.raisedMs);
    return alarm;
  }

  const find = async (caller: Caller, id: string): Promise<Alarm> => checkAccess(caller, await load(id));

  /** Staff of another unit may answer an alarm that was sent to them, though they have no access to its bed. */
  async function findToAnswer(caller: Caller, id: string): Promise<Alarm> {
    const alarm = await load(id);
    return !caller.maySee(alarm.bed) && caller.maySeeAlarm(alarm) ? alarm : checkAccess(caller, alarm);
  }

  /** Sends an action to the router, unless `isDone` holds already. Resolves with the alarm once it does. */
  async function actOnAlarm(
    caller: Caller,
    found: Alarm,
    action: (alarm: Alarm) => StaffAction,
    isDone: (alarm: Alarm, atMs: number) => boolean,
    auditDetail: object = {},
  ) {
    const atMs = clock.nowMs();
    const current = () => alarmCache.latest(found);
    caller.audit(action(found).action, found.bed, { alarm: found.id, kind: found.kind, ...auditDetail });
    if (!isDone(found, atMs)) {
      await alarmCache.sendUntilConfirmed(
        () => command(caller, current().bed, atMs, action(current())),
        () => isDone(current(), atMs),
      );
    }
    return alarmView({ mark: null, ...current() });
  }

  const acknowledge = async (caller: Caller, id: string, auditDetail?: object) =>
    actOnAlarm(
      caller,
      await findToAnswer(caller, id),
      (alarm) => ({ action: "acknowledge", alarmId: alarm.id, ended: alarm.endedMs === null ? undefined : alarm }),
      // It may get worse, and call anew, in the moment after it was acknowledged.
      (alarm, atMs) => !unanswered(alarm) || alarm.acknowledgedMs === atMs,
      auditDetail,
    );

  /** Sends a pause or a shelving, and gives the bed's status once `untilMs` shows it. */
  function silence(
    caller: Caller,
    bed: string,
    action: Extract<StaffAction, { durationMs: number }>,
    untilMs: (status: BedStatus) => number | undefined,
  ): Promise<BedStatus> {
    const atMs = clock.nowMs();
    const { action: name, ...detail } = action;
    caller.audit(name, bed, detail);
    const wantedMs = action.durationMs === 0 ? undefined : atMs + action.durationMs;
    return alarmCache.sendUntilConfirmed(
      () => command(caller, bed, atMs, action),
      () => {
        const status = alarmCache.statuses.get(bed);
        return status && untilMs(status) === wantedMs && status;
      },
    );
  }

  app.get("/v1/alarms", route("history", "Alarms, latest first", { querystring: AlarmQuery }), ({ caller, query }) =>
    listAlarms(store, alarmCache, caller, query),
  );

  app.get("/v1/alarms/:id", route("history", "One alarm", { params: ById }), async ({ caller, params }) => {
    const alarm = await find(caller, params.id);
    return alarmView({ ...alarm, mark: (await unlessOutage(store.alarmHistory.alarm(alarm.id)))?.mark ?? null });
  });

  app.post(
    "/v1/alarms/:id/acknowledge",
    route("respond", "Acknowledge an alarm. Doing it again changes nothing.", { params: ById }),
    ({ caller, params }) => acknowledge(caller, params.id),
  );

  app.post(
    "/v1/alarms/:id/acknowledge-as",
    route("view", "Acknowledge at a shared station, with the name and the rights of a PIN's or a badge's holder", {
      params: ById,
      body: PinProof,
    }),
    async ({ caller: station, params, body }, reply) => {
      const { bed } = await findToAnswer(station, params.id);
      const { person, by } = await checkPin(station, bed, body, reply);
      const detail = { by, station: station.principal.id, address: reply.request.ip };
      return acknowledge(person, params.id, detail);
    },
  );

  app.post(
    "/v1/alarms/:id/busy",
    route("respond", "Pass an alarm on to the next step of its policy", { params: ById }),
    async ({ caller, params }) =>
      actOnAlarm(
        caller,
        await find(caller, params.id),
        ({ id }) => ({ action: "busy", alarmId: id }),
        (alarm, atMs) => !alarm.calling || alarm.timeline.some((event) => event.type === "busy" && event.atMs >= atMs),
      ),
  );

  app.post(
    "/v1/beds/:bed/audio-pause",
    route("respond", "Pause a bed's alarm sounds; 0 seconds resumes", { params: ByBed, body: PauseRequest }),
    ({ caller, params, body }) =>
      silence(
        caller,
        params.bed,
        { action: "pause-audio", durationMs: body.seconds * 1000 },
        (status) => status.audioPause?.untilMs,
      ),
  );

  app.post(
    "/v1/beds/:bed/shelve",
    route("respond", "Shelve one kind of alarm on a bed; 0 seconds ends it", { params: ByBed, body: ShelveRequest }),
    async ({ caller, params, body: { kind, seconds } }) => {
      const maxMs = maxShelveMs(kind);
      if (seconds * 1000 > maxMs) {
        const rule = maxMs === 0 ? "cannot be shelved" : `can be shelved for up to ${maxMs / 60_000} minutes`;
        throw new WardbeatError("bad-shelving", `"${CONDITIONS[kind].label}" ${rule}.`);
      }
      const untilMs = ({ shelves }: BedStatus) => shelves.find((shelf) => shelf.kind === kind)?.untilMs;
      return silence(caller, params.bed, { action: "shelve", kind, durationMs: seconds * 1000 }, untilMs);
    },
  );

  historyRoutes(app, context, find);
}
