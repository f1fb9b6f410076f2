import type { Annotation } from "../../ingest/files/wfdb/annotations.ts";
import type { AamiClass } from "../../protocol/messages/beat.ts";
import type { TimeRange } from "../../support/time.ts";

/** WFDB's beat symbols by AAMI class, as `bxb` groups them. */
const SYMBOLS: Record<AamiClass, string> = { N: "NLRB", S: "AaJSejn", V: "VEr", F: "F", Q: "/fQ" };
const CLASS_OF_SYMBOL = new Map(
  Object.entries(SYMBOLS).flatMap(([aami, symbols]) => [...symbols].map((symbol) => [symbol, aami as AamiClass])),
);

export interface ReferenceBeat {
  timeMs: number;
  symbol: string;
  aami: AamiClass;
}

export function referenceBeats(annotations: Annotation[]): ReferenceBeat[] {
  return annotations.flatMap(({ timeMs, symbol }) => {
    const aami = CLASS_OF_SYMBOL.get(symbol);
    return aami ? [{ timeMs, symbol, aami }] : [];
  });
}

export interface RhythmSpan extends TimeRange {
  /** As the database writes it, such as `AFIB`. Fibrillation and flutter of the ventricles are all `VF`. */
  rhythm: string;
}

/** The rhythms from the start to `endMs`, from `+` marks and from the brackets around ventricular fibrillation. */
export function rhythmSpans(annotations: Annotation[], endMs: number): RhythmSpan[] {
  const spans: RhythmSpan[] = [{ rhythm: "", fromMs: 0, toMs: endMs }];
  for (const annotation of annotations) {
    const { timeMs } = annotation;
    const last = spans[spans.length - 1];
    const rhythm = rhythmStartedBy(annotation, last.rhythm);
    if (rhythm === undefined || rhythm === last.rhythm || timeMs >= endMs) continue;
    last.toMs = timeMs;
    spans.push({ rhythm, fromMs: timeMs, toMs: endMs });
  }
  return spans;
}

/** Undefined if the mark starts no rhythm, and "" if the rhythm after it is not known. */
function rhythmStartedBy({ symbol, aux }: Annotation, current: string): string | undefined {
  if (symbol === "[") return "VF";
  if (symbol === "]" && current === "VF") return "";
  if (symbol !== "+") return undefined;
  const name = aux.replace("(", "").trim();
  return name.replace(/^VF(L|IB)$/, "VF");
}

/** The spans that a database masks as artefact, and in which it marks no beat. */
export function artefactSpans(annotations: Annotation[], endMs: number): TimeRange[] {
  const changes = annotations.filter(({ symbol }) => symbol === "~");
  return changes.flatMap(({ timeMs, aux }, i) =>
    aux === "artefact" ? { fromMs: timeMs, toMs: changes[i + 1]?.timeMs ?? endMs } : [],
  );
}

/** How much of `range` the spans, which must not overlap each other, cover. */
export function coveredMs(spans: TimeRange[], range: TimeRange): number {
  return spans.reduce(
    (sum, s) => sum + Math.max(0, Math.min(s.toMs, range.toMs) - Math.max(s.fromMs, range.fromMs)),
    0,
  );
}

export const spansOf = (spans: RhythmSpan[], ...rhythms: string[]): RhythmSpan[] =>
  spans.filter((span) => rhythms.includes(span.rhythm));
