import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type { Context } from "../dashboard/server/context.ts";
import { ROUTES } from "../dashboard/server/routes/index.ts";
import { serveWeb } from "../dashboard/server/web.ts";
import { fhirGateway } from "../ingest/gateway/fhir.ts";
import { httpGateway } from "../ingest/gateway/http.ts";
import type { BusIntake } from "../ingest/gateway/intake.ts";
import { socketGateway } from "../ingest/gateway/socket.ts";
import { listenForMllp } from "../ingest/hl7/listener.ts";
import { LocationLog } from "../ingest/hl7/location-log.ts";
import { MonitorChecks } from "../ingest/hl7/monitor-checks.ts";
import type { Models } from "../models/runtime.ts";
import { type Backlog, startAnalyser } from "../processors/analyser/analyser.ts";
import { startRecorder } from "../processors/recorder/recorder.ts";
import { startRouter } from "../processors/router/router.ts";
import type { App } from "../protocol/api/http.ts";
import type { WardCopy } from "../protocol/ports/ward-copy.ts";
import type { Config, RoleName } from "./config.ts";
import { loadMethods } from "./load-methods.ts";

/** What a role is built from. */
export interface RoleContext extends Context {
  config: Config;
  app: App;
  intake: BusIntake;
  backlogs: Backlog[];
  wardCopy: WardCopy;
  loadModels(): Promise<Models>;
  /** Registers a part to be closed at shutdown, and returns it. Parts close in the reverse order of registering. */
  own<T extends { close(): unknown }>(part: T): T;
}

const PACKAGE_DIR = dirname(createRequire(import.meta.url).resolve("wardbeat/package.json"));

/** In starting order. Each role starts before the role that sends to it, and closes after that one has drained. */
export const ROLES: Record<RoleName, (context: RoleContext) => Promise<void>> = {
  async recorder({ own, bus, store, clock, log, config }) {
    own(await startRecorder({ bus, store, clock, log, retention: config.retention }));
  },

  async dashboard(context) {
    for (const addRoutes of ROUTES) await addRoutes(context.app, context);
    await serveWeb(context.app, context.config.webDir ?? join(PACKAGE_DIR, "dist/web"));
  },

  async router({ own, bus, store, notifier, clock, log }) {
    own(await startRouter({ bus, store: store.routing, notifier, clock, log }));
  },

  async analyser({ own, bus, clock, log, config, backlogs, loadModels }) {
    const models = await loadModels();
    const methods = await loadMethods(config);
    own(await startAnalyser({ bus, clock, log, models, methods, backlogs, handsOver: config.kafka !== undefined }));
  },

  async ingest({ app, intake, config, own, store, wardCopy, clock, log }) {
    own(await intake.clocks.follow(store.sources));
    own(intake.contacts.writeTo(store.deviceContacts, log));
    httpGateway(app, intake);
    socketGateway(app, intake);
    const monitorChecks = new MonitorChecks(store.ward, wardCopy, log);
    await fhirGateway(app, intake, monitorChecks);
    const { host, mllpPort: port, mllp } = config;
    if (port === undefined) return;
    const locations = new LocationLog(store.routing, log);
    const { processingIds, ...options } = mllp;
    const context = { intake, store, wardCopy, clock, log, locations, monitorChecks, processingIds };
    own(await listenForMllp({ host, port, ...options }, context));
  },
};
