import type { App } from "../../../protocol/api/http.ts";
import { adminRoutes } from "../access/admin-routes.ts";
import { pinRoutes } from "../access/pin-routes.ts";
import { sessionRoutes } from "../access/session-routes.ts";
import { alarmRoutes } from "../alarms/alarm-routes.ts";
import { routingRoutes } from "../alarms/routing-routes.ts";
import { selfTestRoutes } from "../alarms/self-test.ts";
import type { Context } from "../context.ts";
import { liveRoute } from "../live/route.ts";
import { tellPhonesOfEndedSessions } from "../phones/ended-sessions.ts";
import { phoneRoutes } from "../phones/phone-routes.ts";
import { reviewRoutes } from "../review/index.ts";
import { checkGroups } from "../sso/group-checks.ts";
import { ssoRoutes } from "../sso/sso-routes.ts";
import { handoverRoute } from "../ward/handover-route.ts";
import { layoutRoutes } from "../ward/layout-routes.ts";
import { shiftRoutes } from "../ward/shift-routes.ts";
import { stayRoutes } from "../ward/stay-routes.ts";
import { wardRoutes } from "../ward/ward-routes.ts";
import { statusRoute } from "./status.ts";

/** The dashboard role's routes, one file for each topic. Each stops what it has started in an `onClose` hook. */
export const ROUTES: ((app: App, context: Context) => void | Promise<void>)[] = [
  sessionRoutes,
  ssoRoutes,
  checkGroups,
  adminRoutes,
  pinRoutes,
  wardRoutes,
  layoutRoutes,
  stayRoutes,
  shiftRoutes,
  handoverRoute,
  alarmRoutes,
  routingRoutes,
  selfTestRoutes,
  phoneRoutes,
  tellPhonesOfEndedSessions,
  liveRoute,
  statusRoute,
  reviewRoutes,
];
