import type { Intervals } from "../../../../protocol/messages/result.ts";
import { median } from "../../../../support/statistics.ts";
import type { StContext } from "./st-rules.ts";

/** The QTc is the median of the last `most` measurements within `keptMs`, and needs `least` of them. */
const MEDIAN_OF = { least: 3, most: 5, keptMs: 120_000 };
/** What a QRS lasts beyond this lengthens the QT, though recovery is no slower. */
const NARROW_QRS_MS = 120;

/** A patient's QTc, steadied over some measurements, and the first such value as the baseline. */
export class LiveQtc {
  baselineMs: number | undefined;
  private recent: { timeMs: number; qtcMs: number; wideMs: number }[] = [];

  add(timeMs: number, { qtcMs, qrsMs }: Pick<Intervals, "qtcMs" | "qrsMs">): void {
    if (!qtcMs || !qrsMs) return;
    const wideMs = Math.max(0, qrsMs - NARROW_QRS_MS);
    this.recent = [...this.recent, { timeMs, qtcMs, wideMs }].slice(-MEDIAN_OF.most);
  }

  at(nowMs: number): StContext["qtc"] {
    const current = this.recent.filter(({ timeMs }) => timeMs <= nowMs && nowMs - timeMs < MEDIAN_OF.keptMs);
    if (current.length < MEDIAN_OF.least) return undefined;
    const ms = median(current.map((one) => one.qtcMs));
    const wideMs = median(current.map((one) => one.wideMs));
    this.baselineMs ??= ms - wideMs;
    return { ms, wideMs, baselineMs: this.baselineMs };
  }
}
