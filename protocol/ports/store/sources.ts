import type { TimeRange } from "../../../support/time.ts";
import type { SourceSpan } from "../../messages/source.ts";

/** Which device each stretch of a bed's signal came from, and what its own clock said. */
export interface SourceStore {
  /** A span that is known already is extended. */
  write(spans: SourceSpan[]): Promise<void>;
  /** A bed's spans that touch the range, the latest first. */
  read(bed: string, range: TimeRange, limit: number): Promise<SourceSpan[]>;
  /** The last span of each stream heard after `sinceMs` whose clock was still wrong then, the latest first. */
  corrected(sinceMs: number): Promise<SourceSpan[]>;
}
