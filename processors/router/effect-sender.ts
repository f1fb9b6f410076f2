import type { EndedStandby, RoutingStore, StayBaseline, UnnamedStay } from "../../protocol/api/routing.ts";
import type { Alarm, BedStatus } from "../../protocol/messages/alarm.ts";
import type { Bus, Topic, Topics } from "../../protocol/ports/bus.ts";
import type { Log } from "../../support/log.ts";
import type { Effects } from "./core.ts";

const MAX_UNSENT_ALARMS = 50_000;

/**
 * Sends the router's effects to the bus and the store. It never makes the router wait: a bus may hold a publisher
 * until the store has its message, and alarms must flow while the store is down.
 */
export class EffectSender {
  private readonly bus: Bus;
  private readonly store: RoutingStore;
  private readonly log: Log;
  private readonly unsentAlarms = new Map<string, Alarm>();
  private readonly unsavedStatuses = new Map<string, BedStatus>();
  private readonly unsavedBaselines = new Map<string, StayBaseline>();
  private busFailing = false;
  private savingBaselines = false;
  private saving: Promise<void> | undefined;

  constructor(bus: Bus, store: RoutingStore, log: Log) {
    this.bus = bus;
    this.store = store;
    this.log = log;
  }

  send({ alarms, statuses, settings, baselines }: Effects): void {
    this.sendAlarms(alarms);
    for (const baseline of baselines) this.unsavedBaselines.set(baseline.stayId, baseline);
    for (const { status, changed } of statuses) if (changed) this.unsavedStatuses.set(status.bed, status);
    // These need no retry: statuses are repeated, and settings are sent again until the analyser reports them.
    void this.publish(
      "alarms",
      statuses.map(({ status }) => ({ type: "status", body: status })),
    );
    void this.publish(
      "frames",
      settings.map((body) => ({ type: "settings", body })),
    );
  }

  askToWatch(beds: string[]): void {
    void this.publish(
      "results",
      beds.map((bed) => ({ type: "command", body: { action: "watch", bed } })),
    );
  }

  resendAlarms(): void {
    const alarms = [...this.unsentAlarms.values()];
    this.unsentAlarms.clear();
    this.sendAlarms(alarms);
  }

  /** Writes new stays, ended standbys and changed statuses, unless a write is under way. A later call makes up for it. */
  save(stays: UnnamedStay[], standbys: EndedStandby[] = []): Promise<void> {
    this.saving ??= this.write(stays, standbys)
      .catch((err) => this.log.debug({ err }, "the router could not write to the store"))
      .finally(() => {
        this.saving = undefined;
      });
    return this.saving;
  }

  /** A write that fails needs no retry, because results repeat the baselines. */
  saveBaselines(): void {
    const baselines = [...this.unsavedBaselines.values()];
    if (baselines.length === 0 || this.savingBaselines) return;
    this.unsavedBaselines.clear();
    this.savingBaselines = true;
    void this.store
      .saveStBaselines(baselines)
      .catch((err) => this.log.debug({ err }, "the router could not save ST baselines"))
      .finally(() => {
        this.savingBaselines = false;
      });
  }

  private async write(stays: UnnamedStay[], standbys: EndedStandby[]): Promise<void> {
    if (stays.length > 0) await this.store.openUnnamedStays(stays);
    if (standbys.length > 0) await this.store.endStandbys(standbys);
    const statuses = [...this.unsavedStatuses.values()];
    await this.store.saveStatuses(statuses);
    for (const status of statuses) {
      if (this.unsavedStatuses.get(status.bed) === status) this.unsavedStatuses.delete(status.bed);
    }
  }

  private sendAlarms(alarms: Alarm[]): void {
    const messages = alarms.map((body) => ({ type: "alarm" as const, body }));
    void this.publish("alarms", messages).then((sent) => {
      if (!sent) for (const alarm of alarms) this.keepForResend(alarm);
    });
  }

  private keepForResend(alarm: Alarm): void {
    const kept = this.unsentAlarms.get(alarm.id);
    if (!kept && this.unsentAlarms.size >= MAX_UNSENT_ALARMS) {
      this.log.error({ alarm: alarm.id }, "too many alarms are waiting for the bus; this change will not be recorded");
    } else if (alarm.revision > (kept?.revision ?? 0)) {
      this.unsentAlarms.set(alarm.id, alarm);
    }
  }

  private async publish<T extends Topic>(topic: T, messages: Topics[T][]): Promise<boolean> {
    if (messages.length === 0) return true;
    try {
      await this.bus.publish(topic, messages);
      this.busFailing = false;
    } catch (err) {
      if (!this.busFailing) this.log.error({ err, topic }, "the router could not publish");
      this.busFailing = true;
    }
    return !this.busFailing;
  }
}
