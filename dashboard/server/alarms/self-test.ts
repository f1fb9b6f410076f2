import { type Call, mustReachSomeone, planCall } from "../../../protocol/api/call-plan.ts";
import type { App } from "../../../protocol/api/http.ts";
import { phonesOf } from "../../../protocol/api/phones.ts";
import { PRIORITIES, type WardSnapshot } from "../../../protocol/api/routing.ts";
import { ByBed } from "../../../protocol/api/schema.ts";
import {
  type BedSelfTest,
  SELF_TEST_PATH,
  type SelfTestStep,
  type UnreachedBed,
  type WardSelfTest,
} from "../../../protocol/api/self-test.ts";
import { type Bed, DEFAULT_UNIT } from "../../../protocol/api/ward.ts";
import { tierRank } from "../../../protocol/messages/alarm.ts";
import type { Priority } from "../../../protocol/messages/conditions.ts";
import { isoTime } from "../../../support/time.ts";
import type { Context } from "../context.ts";
import { phoneView } from "../phones/phones.ts";
import { route } from "../routes/route.ts";

const BEDS_NAMED = 5;

function nextCall(ward: WardSnapshot, bed: Bed, priority: Priority, atMs: number, last?: Call): Call {
  const lowestRank = last ? tierRank(last.tier) + 1 : 0;
  return planCall(ward, { bed, priority, atMs, told: last?.recipients ?? [], lowestRank });
}

/** The calls that an alarm would make from `atMs` on if nobody answered it, up to the one that then repeats. */
function stepsOf(ward: WardSnapshot, bed: Bed, priority: Priority, atMs: number): SelfTestStep[] {
  const steps: SelfTestStep[] = [];
  let afterSeconds = 0;
  for (let call: Call | undefined; call?.tier !== "everyone"; afterSeconds += call.waitSeconds) {
    const toldBefore = call?.recipients.length ?? 0;
    const callMs = atMs + 1000 * afterSeconds;
    call = nextCall(ward, bed, priority, callMs, call);
    const channels = call.channels.map(({ id, name, target }) => ({ id, name, type: target.type }));
    const isPushed = channels.some(({ type }) => type === "push");
    const phones = isPushed ? phonesOf(ward, call.recipients, callMs).map(phoneView) : [];
    steps.push({ afterSeconds, tier: call.tier, staff: call.recipients.slice(toldBefore), channels, phones });
  }
  return steps;
}

function unreachedBeds(ward: WardSnapshot, atMs: number): UnreachedBed[] {
  const beds = ward.beds.map(({ id, unit, label, stay }) => {
    const priorities = PRIORITIES.filter(mustReachSomeone).flatMap((priority) => {
      const { reach } = nextCall(ward, { id, unit, label }, priority, atMs);
      return reach === "unit" ? [] : [{ priority, reach }];
    });
    return { id, unit, label, occupied: stay !== null, priorities };
  });
  return beds.filter(({ priorities }) => priorities.length > 0).sort((a, b) => a.id.localeCompare(b.id));
}

/** For the status page: a sentence for each unit whose occupied beds have alarms without a recipient. */
export function recipientProblems(ward: WardSnapshot, atMs: number): string[] {
  const occupied = unreachedBeds(ward, atMs).filter((bed) => bed.occupied);
  return [...new Set(occupied.map(({ unit }) => unit))].map((unit) => {
    const beds = occupied.filter((bed) => bed.unit === unit);
    const named = beds
      .slice(0, BEDS_NAMED)
      .map(({ label }) => label)
      .join(", ");
    const others = beds.length > BEDS_NAMED ? ` and ${beds.length - BEDS_NAMED} more` : "";
    const outcomes = beds[0].priorities.map(
      ({ priority, reach }) => `${priority}-priority alarms ${reach === "wider" ? "go to every unit" : "reach nobody"}`,
    );
    return `The unit "${unit}" has no recipient for ${named}${others}: ${outcomes.join(", and ")}. Give it staff or a channel.`;
  });
}

export function selfTestRoutes(app: App, { accessCache, clock }: Context): void {
  app.get(
    SELF_TEST_PATH,
    route("admin", "The beds whose alarms would reach nobody in their unit"),
    async (): Promise<WardSelfTest> => {
      const ward = accessCache.snapshot;
      const atMs = clock.nowMs();
      return { time: isoTime(atMs), bedsTested: ward.beds.length, unreached: unreachedBeds(ward, atMs) };
    },
  );

  app.get(
    "/v1/beds/:bed/self-test",
    route("admin", "Whom a bed's alarms would call now, and through which channels", { params: ByBed }),
    async ({ params }): Promise<BedSelfTest> => {
      const ward = accessCache.snapshot;
      const atMs = clock.nowMs();
      const known = ward.beds.find(({ id }) => id === params.bed);
      const bed = { id: params.bed, unit: known?.unit ?? DEFAULT_UNIT, label: known?.label ?? params.bed };
      const priorities = PRIORITIES.map((priority) => ({
        priority,
        reach: nextCall(ward, bed, priority, atMs).reach,
        steps: stepsOf(ward, bed, priority, atMs),
      }));
      return { bed, known: known !== undefined, time: isoTime(atMs), priorities };
    },
  );
}
