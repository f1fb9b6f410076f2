import { hostname } from "node:os";
import { collectDefaultMetrics, Gauge, Registry } from "prom-client";
import { type ProcessReport, REPORT_EVERY_MS } from "../../protocol/messages/health.ts";
import type { Bus } from "../../protocol/ports/bus.ts";
import type { Timer } from "../../protocol/ports/clock.ts";
import type { WardClock } from "../../protocol/ports/ward-clock.ts";
import { MeteredBus } from "./metered-bus.ts";

let processMetrics: Registry | undefined;

/** Reports on this process: metrics for Prometheus, and a report on the bus for the status page. */
export class ProcessReporter {
  /** The bus for the roles to use. */
  readonly bus: MeteredBus;
  private readonly registry: Registry;
  private readonly reachable: Gauge;
  private readonly clock: WardClock;
  private timer?: Timer;

  constructor(bus: Bus, clock: WardClock) {
    this.clock = clock;
    // These start observers that cannot be stopped, so the servers of one process share them.
    if (!processMetrics) {
      processMetrics = new Registry();
      collectDefaultMetrics({ register: processMetrics, eventLoopMonitoringPrecision: 50 });
    }
    this.registry = Registry.merge([processMetrics]);
    this.bus = new MeteredBus(bus, clock, this.registry);
    const help = "Whether the bus and the store answer this process";
    this.reachable = new Gauge({ name: "wardbeat_reachable", help, labelNames: ["part"], registers: [this.registry] });
  }

  /** In Prometheus's text format. */
  metrics(parts: Record<string, boolean>): Promise<string> {
    for (const [part, answers] of Object.entries(parts)) this.reachable.set({ part }, Number(answers));
    return this.registry.metrics();
  }

  /** Call it once the roles are running: the report says that they are. */
  startReporting(roles: string[]): void {
    const identity = { process: `${hostname()}:${process.pid}`, roles, startedMs: Math.round(performance.timeOrigin) };
    let last = { atMs: this.clock.monotonicMs(), cpuSeconds: cpuSeconds() };
    let sending = false;
    this.timer = this.clock.every(REPORT_EVERY_MS, () => {
      const now = { atMs: this.clock.monotonicMs(), cpuSeconds: cpuSeconds() };
      const body: ProcessReport = {
        ...identity,
        ...this.bus.counts,
        cpuSeconds: now.cpuSeconds,
        cpuShare: (1000 * (now.cpuSeconds - last.cpuSeconds)) / (now.atMs - last.atMs),
        time: { wardMs: this.clock.nowMs(), machineAheadMs: this.clock.machineAheadMs() },
        residentBytes: process.memoryUsage.rss(),
        subscribers: this.bus.report(now.atMs - last.atMs),
      };
      last = now;
      // Reports are not queued during an outage, since they would be stale when it ends.
      if (sending) return;
      sending = true;
      const sent = () => {
        sending = false;
      };
      this.bus.publish("health", [{ type: "report", body }]).then(sent, sent);
    });
  }

  close(): void {
    this.timer?.cancel();
  }
}

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}
