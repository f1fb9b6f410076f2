import type { AddressInfo } from "node:net";
import { type Logger, pino } from "pino";
import { AccessCache } from "../dashboard/server/access/access-cache.ts";
import { createApp } from "../dashboard/server/app.ts";
import { healthRoutes } from "../dashboard/server/routes/health.ts";
import { IdentityProvider } from "../dashboard/server/sso/provider.ts";
import { InProcessBus } from "../infra/bus/in-process.ts";
import { hospitalChart } from "../infra/chart/chart.ts";
import { ProcessRegistry } from "../infra/metrics/process-registry.ts";
import { ProcessReporter } from "../infra/metrics/process-reporter.ts";
import { createNotifier } from "../infra/notify/notifier.ts";
import { PushSender } from "../infra/notify/push/sender.ts";
import { startEmbeddedPostgres } from "../infra/store/embedded/server.ts";
import { connectStore, openStore } from "../infra/store/store.ts";
import { systemClock } from "../infra/system-clock.ts";
import { bedIdFinder } from "../ingest/gateway/bed-id-finder.ts";
import { BusIntake } from "../ingest/gateway/intake.ts";
import type { Models } from "../models/runtime.ts";
import type { App } from "../protocol/api/http.ts";
import type { Bus } from "../protocol/ports/bus.ts";
import type { Clock } from "../protocol/ports/clock.ts";
import type { Store } from "../protocol/ports/store/store.ts";
import { WardClock } from "../protocol/ports/ward-clock.ts";
import type { WardCopy } from "../protocol/ports/ward-copy.ts";
import { WardbeatError } from "../support/errors.ts";
import { withTimeout } from "../support/time.ts";
import type { Config, RoleName } from "./config.ts";
import { EmptyBedAnnouncer } from "./empty-bed-announcer.ts";
import { backlogsOf } from "./recovery.ts";
import { reviewTools } from "./review/review-tools.ts";
import { ROLES, type RoleContext } from "./roles.ts";

export interface Server extends RoleContext {
  url: string;
  close(): Promise<void>;
}

/** Parts that the caller may supply in place of the configured ones. Tests use them to drive time and share models. */
export interface ServerOverrides {
  clock?: Clock;
  /** The server closes it. */
  bus?: Bus;
  models?: Models;
}

const CLOSE_PART_WITHIN_MS = 10_000;
/** How long requests and sockets get to finish at shutdown. */
const SHUTDOWN_GRACE_MS = 2000;
/** While the analysis lags by more than this, the gateway slows down beds that send history. */
const MAX_ANALYSIS_LAG_MS = 400;
/**
 * With this much waiting for Kafka, all senders are made to wait. The in-process bus has no such limit: there, frames
 * that wait for the store are still analysed and shown.
 */
const KAFKA_BUSY_BYTES = 16 << 20;

/** Starts the configured roles in this process. If any part fails to start, the others are closed again. */
export async function startServer(config: Config, overrides: ServerOverrides = {}): Promise<Server> {
  const clock = new WardClock(overrides.clock ?? systemClock);
  const log = pino({ level: config.logLevel, timestamp: pino.stdTimeFunctions.isoTime }, process.stderr);
  const owned: { close(): unknown }[] = [];
  const own: RoleContext["own"] = (part) => {
    owned.push(part);
    return part;
  };
  const close = async () => {
    for (const part of owned.splice(0).reverse()) {
      const closing = (async () => part.close())();
      await withTimeout(CLOSE_PART_WITHIN_MS, closing, () => new Error("It took too long.")).catch((err) =>
        log.error({ err }, "a part did not close"),
      );
    }
  };

  try {
    // Analysers need no database, so they can start and take over while it is down.
    const usesStore = config.roles.some((role) => role !== "analyser");
    const store = own(usesStore ? await startStore(config, clock, log, own) : connectStore({ url: "" }));
    const unmeteredBus = own(overrides.bus ?? (await startBus(config, log)));
    const reporter = own(new ProcessReporter(unmeteredBus, clock));
    const { bus } = reporter;
    const runs = (role: RoleName) => config.roles.includes(role);
    const registry = new ProcessRegistry(clock);
    const accessCache = own(new AccessCache(store, clock, log, config.adminToken));
    const ward = () => accessCache.snapshot;
    const push = own(new PushSender({ options: config.push, ward, store: store.phones, clock, log }));
    own(await registry.listen(bus, (receipt) => push.takeReceipt(receipt)));
    if (usesStore) await accessCache.ward.refresh();
    const app = await createApp({
      accessCache,
      log: log.child({}, { level: fastifyLogLevel(config) }),
      tls: config.tls,
      proxies: config.proxies,
    });
    // ONNX Runtime is imported only by a process that uses it.
    const loadModels = async () => overrides.models ?? (await import("../models/runtime.ts")).loadModels();
    const occupiedBeds = () => new Set(accessCache.snapshot.beds.filter(({ stay }) => stay).map(({ id }) => id));
    const announcer = own(new EmptyBedAnnouncer(bus, clock, occupiedBeds));
    const wardCopy: WardCopy = {
      bedNames: () => accessCache.bedUnits.names,
      version: () => accessCache.ward.version,
      refresh: () => accessCache.ward.refresh(),
    };
    const parts: RoleContext = {
      config,
      log,
      own,
      store,
      bus,
      clock,
      accessCache,
      wardCopy,
      notifier: createNotifier(push),
      push,
      sso: config.oidc && new IdentityProvider(config.oidc),
      app,
      registry,
      backlogs:
        !config.kafka && runs("analyser") && runs("recorder")
          ? await backlogsOf(store.waveform, clock, accessCache.snapshot.beds)
          : [],
      intake: new BusIntake(announcer.watchedBus(), clock, {
        analysisIsBehind: () => registry.lagMs("analyser") > MAX_ANALYSIS_LAG_MS,
        busyBytes: config.kafka && KAFKA_BUSY_BYTES,
        bedIdOf: bedIdFinder(wardCopy),
        hasNoEcg: (bed) => accessCache.snapshot.beds.some(({ id, stay }) => id === bed && stay?.noEcg),
      }),
      loadModels,
      chart: hospitalChart(config.chart),
      tools: reviewTools(store, loadModels),
    };
    healthRoutes(app, {
      roles: config.roles,
      parts: usesStore ? { bus, store } : { bus },
      // On Kafka a process that has once read the ward goes on without the store, so it must still get requests.
      isReady: ({ bus, store = true }) =>
        bus && (store || (config.kafka !== undefined && accessCache.ward.version !== "")),
      metrics: (answers) => reporter.metrics(answers),
    });
    try {
      for (const role of Object.keys(ROLES) as RoleName[]) {
        if (runs(role)) await ROLES[role]({ ...parts, log: log.child({ role }) });
      }
    } finally {
      own({ close: () => closeApp(app) });
    }
    const url = await listen(app, config);
    reporter.startReporting(config.roles);
    log.info({ url, roles: config.roles }, "listening");
    return { ...parts, url, close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** Fastify's messages at the info level are only noise. */
const fastifyLogLevel = ({ logLevel }: Config) => (logLevel === "info" ? "warn" : logLevel);

async function startStore(
  { database, dataDir, kafka }: Config,
  clock: Clock,
  log: Logger,
  own: RoleContext["own"],
): Promise<Store> {
  if (database) {
    const store = connectStore({ ...database, clock, log });
    await store.ping().catch((err) => {
      // Kafka holds what the store will need, so alarms need not wait for it.
      if (!kafka || err.code !== "store-unavailable") throw err;
      log.warn({ reason: err.message }, "starting without the store");
    });
    return store;
  }
  const { url, stop } = await startEmbeddedPostgres(dataDir, { log }).catch((cause) => {
    if (cause instanceof WardbeatError) throw cause;
    throw new WardbeatError("store-failed", `Cannot keep data in ${dataDir}: ${cause.message}`, { cause });
  });
  own({ close: stop });
  return openStore({ url, clock, log });
}

async function startBus({ kafka }: Config, log: Logger): Promise<Bus> {
  if (!kafka) return new InProcessBus({ log });
  const { KafkaBus } = await import("../infra/bus/kafka/bus.ts");
  return KafkaBus.open(kafka, log);
}

async function listen(app: App, { host, port, tls }: Config): Promise<string> {
  await app.ready();
  await app.listen({ host, port }).catch((cause) => {
    if (cause.code === "EADDRINUSE")
      throw new WardbeatError("port-in-use", `Port ${port} is taken. Pass another --port.`);
    throw new WardbeatError("cannot-listen", `Cannot listen on ${host}:${port}: ${cause.message}`, { cause });
  });
  const shown = hostInUrl(host);
  return `${tls ? "https" : "http"}://${shown}:${(app.server.address() as AddressInfo).port}`;
}

function hostInUrl(host: string): string {
  if (host === "0.0.0.0" || host === "::") return "localhost";
  return host.includes(":") ? `[${host}]` : host;
}

async function closeApp(app: App): Promise<void> {
  const timer = setTimeout(() => {
    app.server.closeAllConnections();
    for (const socket of app.websocketServer.clients) socket.terminate();
  }, SHUTDOWN_GRACE_MS);
  await app.close().finally(() => clearTimeout(timer));
}
