import type { App } from "../../../protocol/api/http.ts";
import type { Context } from "../context.ts";
import { runPeriodically } from "../periodic.ts";

const LOOK_EVERY_MS = 2000;

/**
 * A phone stops ringing when its session ends, and it may then be locked in a pocket. So it gets one last message that
 * says so, and is forgotten.
 */
export function tellPhonesOfEndedSessions(app: App, { store, accessCache, push, clock, log }: Context): void {
  let looksSinceEnd = 0;

  async function tell(): Promise<void> {
    for (const phone of await store.phones.takeEnded()) {
      accessCache.audit.append(phone.owner.id, "remove-phone", null, { phone: phone.id, why: "session-ended" });
      push.tellSessionEnded(phone).catch((err) => log.warn({ err }, "a phone was not told that its session has ended"));
    }
  }

  runPeriodically(app, clock, LOOK_EVERY_MS, async () => {
    const hasEnded = accessCache.snapshot.phones?.some(({ untilMs }) => untilMs <= clock.nowMs());
    looksSinceEnd = hasEnded ? looksSinceEnd + 1 : 0;
    // Not at the first look: after a change of password, the page moves its phone to the new session in a moment.
    if (looksSinceEnd < 2) return;
    await tell().catch((err) => log.debug({ err }, "could not remove the phones of ended sessions"));
  });
}
