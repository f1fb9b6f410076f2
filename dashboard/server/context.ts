import type { StatusResponse } from "../../protocol/messages/health.ts";
import type { Bus } from "../../protocol/ports/bus.ts";
import type { Chart } from "../../protocol/ports/chart.ts";
import type { Clock } from "../../protocol/ports/clock.ts";
import type { Intake } from "../../protocol/ports/intake.ts";
import type { Notifier } from "../../protocol/ports/notifier.ts";
import type { Push } from "../../protocol/ports/push.ts";
import type { Store } from "../../protocol/ports/store/store.ts";
import type { Log } from "../../support/log.ts";
import type { AccessCache } from "./access/access-cache.ts";
import type { ReviewTools } from "./review/tools.ts";
import type { IdentityProvider } from "./sso/provider.ts";

/** What routes may use. */
export interface Context {
  bus: Bus;
  store: Store;
  intake: Intake;
  clock: Clock;
  accessCache: AccessCache;
  /** The latest report of every process on the bus. */
  registry: { processes(): StatusResponse["processes"] };
  notifier: Notifier;
  chart: Chart;
  push: Push;
  /** Absent where there is no single sign-on. */
  sso?: IdentityProvider;
  tools: ReviewTools;
  log: Log;
}
