import type { App } from "../../../protocol/api/http.ts";
import type { GrantHolder } from "../../../protocol/api/single-sign-on.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import type { Context } from "../context.ts";
import { runPeriodically } from "../periodic.ts";
import { type IdentityProvider, reasonOf } from "./provider.ts";

const LOOK_EVERY_MS = MINUTE_MS;
const CHECK_AFTER_MS = 4 * MINUTE_MS;

/**
 * Asks the provider again about everyone who has signed in through it, so that the loss of a group takes effect within
 * 5 minutes. A provider that does not answer changes nothing: its outage must not sign a ward out.
 */
export function checkGroups(app: App, { sso, store: { identities }, clock, log }: Context): void {
  if (!sso) return;
  let isFailing = false;

  async function check(provider: IdentityProvider, holder: GrantHolder): Promise<void> {
    const verdict = await provider.check(holder, (grant) => identities.keepGrant(holder, grant));
    if (verdict === "revoked") await identities.endSessions(holder);
    else if (verdict === "unknown") await identities.keepGrant(holder, null);
    else await identities.setAccess(holder, verdict.access);
  }

  async function checkAllDue(provider: IdentityProvider, closing: AbortSignal): Promise<void> {
    await provider.discover();
    const beforeMs = clock.nowMs() - CHECK_AFTER_MS;
    while (!closing.aborted) {
      const holder = await identities.takeDue(provider.options.issuer, beforeMs);
      if (!holder) return;
      await check(provider, holder).catch((error) =>
        log.warn({ staff: holder.staffId, reason: reasonOf(error) }, "could not check someone's groups"),
      );
    }
  }

  const look = runPeriodically(app, clock, LOOK_EVERY_MS, async (closing) => {
    try {
      await checkAllDue(sso, closing);
      isFailing = false;
    } catch (error) {
      if (!isFailing) log.warn({ reason: reasonOf(error) }, "cannot check groups with the sign-in provider");
      isFailing = true;
    }
  });
  // Not awaited: the server starts whether or not the provider is up.
  void look();
}

/** For the status page. */
export function ssoProblems(sso: IdentityProvider | undefined): string[] {
  if (sso?.failure) {
    return [`The sign-in provider cannot be used (${sso.failure}). Open sessions and local accounts still work.`];
  }
  return sso?.checkFailure ? [`Groups cannot be checked with the sign-in provider (${sso.checkFailure}).`] : [];
}
