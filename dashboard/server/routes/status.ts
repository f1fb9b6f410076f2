import type { App } from "../../../protocol/api/http.ts";
import { STATUS_PATH, type StatusResponse } from "../../../protocol/messages/health.ts";
import { HARMLESS_DIFFERENCE_MS } from "../../../protocol/ports/ward-clock.ts";
import { recipientProblems } from "../alarms/self-test.ts";
import type { Context } from "../context.ts";
import { phoneProblems } from "../phones/phones.ts";
import { ssoProblems } from "../sso/group-checks.ts";
import { pingAll } from "./health.ts";
import { route } from "./route.ts";

/** A lag below this is normal: the recorder alone collects messages for a second before it writes. */
const BEHIND_MS = 5000;

const PROBLEM_IF_MISSING = {
  bus: "The bus does not answer, or gives this process no messages. Beds may be unwatched.",
  store: "The store does not answer. History is not being written.",
  ingest: "No gateway is running. Devices cannot send signal.",
  analyser: "No analyser is running. No arrhythmia is detected.",
  router: "No router is running. No alarm is raised or delivered.",
  recorder: "No recorder is running. History is not being written.",
};

export function statusRoute(app: App, { bus, store, registry, accessCache, sso, clock }: Context): void {
  app.get(STATUS_PATH, route("admin", "Every process, its load and its lag"), async (): Promise<StatusResponse> => {
    const parts = await pingAll({ bus, store });
    const processes = registry
      .processes()
      .sort((a, b) => `${a.roles} ${a.process}`.localeCompare(`${b.roles} ${b.process}`));
    const problems = [
      ...problemsOf(parts, processes),
      ...recipientProblems(accessCache.snapshot, clock.nowMs()),
      ...phoneProblems(accessCache.snapshot, clock.nowMs()),
      ...ssoProblems(sso),
    ];
    return { problems, parts, processes };
  });
}

function problemsOf(parts: StatusResponse["parts"], processes: StatusResponse["processes"]): string[] {
  const running = processes.filter(({ silent }) => !silent);
  // Reports travel on the bus, so without it nothing is known of the roles.
  const isAvailable = (name: string) =>
    parts[name] ?? (!parts.bus || running.some(({ roles }) => roles.includes(name)));
  const problems = Object.entries(PROBLEM_IF_MISSING).flatMap(([name, problem]) =>
    isAvailable(name) ? [] : [problem],
  );
  for (const { process, subscribers, dropped, unreadable, time } of running) {
    if (time && Math.abs(time.machineAheadMs) > HARMLESS_DIFFERENCE_MS)
      problems.push(clockProblem(process, time.machineAheadMs));
    for (const { name, topic, lagMs, failing } of subscribers) {
      const who = `The ${name === "live" ? "live feed" : name} of ${process}`;
      if (failing) problems.push(`${who} is failing on ${topic}. Its log has the cause.`);
      else if (lagMs > BEHIND_MS) problems.push(`${who} is ${Math.round(lagMs / 1000)} s behind on ${topic}.`);
    }
    if (dropped > 0) problems.push(`${process} has dropped ${dropped} messages from a full queue since it started.`);
    if (unreadable > 0) problems.push(`${process} has set aside ${unreadable} unreadable messages since it started.`);
  }
  return problems;
}

function clockProblem(process: string, aheadMs: number): string {
  const difference = `${Math.round(Math.abs(aheadMs) / 1000)} s ${aheadMs > 0 ? "ahead of" : "behind"}`;
  return `The clock of ${process} was set, and is ${difference} ward time. Ward time is nearing it by 36 s an hour.`;
}
