import type { HospitalFeed, MonitorClaim } from "../../protocol/api/adt.ts";
import type { WardCopy } from "../../protocol/ports/ward-copy.ts";
import type { Log } from "../../support/log.ts";

/** Beyond this many pairs of a bed and a claim, all are forgotten, and so checked again. */
const MAX_REMEMBERED = 50_000;
/** The rest wait for their monitor's next message, so that a change to the ward does not take all of the store's pool. */
const MAX_CHECKS_AT_ONCE = 4;

/**
 * Compares what monitors say of their patients with the beds' stays. A claim is checked once, and again after each
 * change to the ward. Signal never waits for a check.
 */
export class MonitorChecks {
  /** For each bed and claim, the version of the ward that it was checked against. */
  private readonly checked = new Map<string, string>();
  private readonly running = new Set<string>();
  private readonly feed: HospitalFeed;
  private readonly ward: WardCopy;
  private readonly log: Log;

  constructor(feed: HospitalFeed, ward: WardCopy, log: Log) {
    this.feed = feed;
    this.ward = ward;
    this.log = log;
  }

  check(name: string, claim: MonitorClaim): void {
    if (!claim.identity && !claim.notProduction) return;
    const bed = this.ward.bedNames().idOf(name);
    const key = JSON.stringify([bed, claim]);
    const version = this.ward.version();
    if (this.checked.get(key) === version || this.running.has(key)) return;
    if (this.running.size >= MAX_CHECKS_AT_ONCE) return;
    if (this.checked.size >= MAX_REMEMBERED) this.checked.clear();
    this.running.add(key);
    this.feed
      .checkMonitor(bed, claim)
      .then(() => this.checked.set(key, version))
      .catch(({ code }) => this.log.debug({ code, bed }, "could not compare a monitor's patient with the stay"))
      .finally(() => this.running.delete(key));
  }
}
