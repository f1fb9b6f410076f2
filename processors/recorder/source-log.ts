import { blockEndMs, type Frame } from "../../protocol/messages/frame.ts";
import type { SourceSpan } from "../../protocol/messages/source.ts";

/** Gathers what frames say of their sources, so that the store gets one row a stream every few seconds. */
export class SourceLog {
  private spans = new Map<string, SourceSpan>();

  note(frame: Frame): void {
    const { bed, source, startMs, receivedMs } = frame;
    // A provisional frame stands at its own stamp, or will come again as moved.
    if (!source || source.timeStatus === "provisional") return;
    const { stampMs, timeStatus: _, ...clock } = source;
    this.add({ ...clock, bed, fromMs: startMs, toMs: blockEndMs(frame), firstStampMs: stampMs, heardMs: receivedMs });
  }

  /** Hands over what was gathered, and keeps it for the next time if `write` fails. */
  async flush(write: (spans: SourceSpan[]) => Promise<void>): Promise<void> {
    const spans = [...this.spans.values()];
    this.spans = new Map();
    try {
      await write(spans);
    } catch (error) {
      for (const span of spans) this.add(span);
      throw error;
    }
  }

  private add(span: SourceSpan): void {
    const key = `${span.bed} ${span.sinceMs} ${span.offsetMs} ${span.device}`;
    const { firstStampMs, fromMs, toMs, heardMs, coarse } = this.spans.get(key) ?? span;
    this.spans.set(key, {
      ...span,
      coarse: coarse || span.coarse,
      firstStampMs: Math.min(firstStampMs, span.firstStampMs),
      fromMs: Math.min(fromMs, span.fromMs),
      toMs: Math.max(toMs, span.toMs),
      heardMs: Math.max(heardMs, span.heardMs),
    });
  }
}
