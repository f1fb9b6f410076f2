import type { Bus } from "../../protocol/bus.ts";
import type { Gatekeeper } from "../../protocol/http.ts";
import type { Intake } from "../../protocol/intake.ts";
import type { Log } from "../../protocol/log.ts";
import type { Store } from "../../protocol/store/store.ts";

/** What routes may use. */
export interface Context {
  bus: Bus;
  store: Store;
  intake: Intake;
  gatekeeper: Gatekeeper;
  log: Log;
}
