import type { Bus } from "../../protocol/bus.ts";
import type { Intake } from "../../protocol/intake.ts";
import type { Log } from "../../protocol/log.ts";
import type { RollCall } from "../../protocol/roll-call.ts";
import type { Notifier } from "../../protocol/routing.ts";
import type { Store } from "../../protocol/store/store.ts";
import type { Desk } from "./access/desk.ts";
import type { ReviewTools } from "./review/tools.ts";

/** What routes may use. */
export interface Context {
  bus: Bus;
  store: Store;
  intake: Intake;
  desk: Desk;
  rollCall: RollCall;
  notifier: Notifier;
  tools: ReviewTools;
  log: Log;
}
