import type { Condition, ConditionKind } from "../../protocol/messages/conditions.ts";
import type { FrameSource } from "../../protocol/messages/source.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../support/time.ts";

/** The technical conditions about a bed's sources, which no single analysis can see. */
export class SourceConditions {
  /** When each condition that holds was raised. */
  private readonly raisedMs = new Map<ConditionKind, number>();

  /** `sources` are the bed's own and any other with a real ECG. `conflicting` names them in that order, if they are several. */
  at(timeMs: number, sources: (FrameSource | undefined)[], conflicting: string[]): Condition[] {
    const corrected = sources.find((source) => source?.offsetMs);
    return [
      ...this.follow("two-devices", timeMs, conflicting.length > 1 ? conflictEvidence(conflicting) : undefined),
      ...this.follow("clock-offset", timeMs, corrected && offsetEvidence(corrected)),
    ];
  }

  private follow(kind: ConditionKind, timeMs: number, evidence: Condition["evidence"] | undefined): Condition[] {
    if (!evidence) {
      this.raisedMs.delete(kind);
      return [];
    }
    const raisedMs = Math.min(timeMs, this.raisedMs.get(kind) ?? timeMs);
    this.raisedMs.set(kind, raisedMs);
    return [{ kind, onsetMs: raisedMs, raisedMs, evidence }];
  }
}

export const deviceLabel = (name: string): string => `"${name.trim() || "unnamed"}"`;

function conflictEvidence(names: string[]): Condition["evidence"] {
  const text = `${names.toSorted().map(deviceLabel).join(" and ")} each send an ECG for this bed. The trace is that of ${deviceLabel(names[0])}, and each is watched for lethal rhythms. Check who is connected to each.`;
  return { text, values: { devices: names.length }, beatTimesMs: [] };
}

function offsetEvidence({ device, offsetMs }: FrameSource): Condition["evidence"] {
  const amount = inWords(Math.abs(offsetMs));
  const cause =
    offsetMs > 0
      ? `is ${amount} slow, or its signal arrives ${amount} late. It is shown and alarmed as live. Compare it with the bedside monitor.`
      : `is ${amount} fast. Its signal is filed at ward time. Set the device's clock.`;
  const text = `The clock of ${deviceLabel(device)} ${cause}`;
  return { text, values: { offsetSeconds: Math.round(offsetMs / 1000) }, beatTimesMs: [] };
}

export function inWords(ms: number): string {
  if (ms < 2 * MINUTE_MS) return `${Math.round(ms / 1000)} s`;
  if (ms < 2 * HOUR_MS) return `${Math.round(ms / MINUTE_MS)} minutes`;
  return ms < 2 * DAY_MS ? `${Math.round(ms / HOUR_MS)} hours` : `${Math.round(ms / DAY_MS)} days`;
}
