import type { BedNames } from "../api/bed-names.ts";

/** The ward as this process last read it. It answers from memory, so it works while the store is down. */
export interface WardCopy {
  bedNames(): BedNames;
  /** Changes whenever the ward does. */
  version(): string;
  /** Resolves once the copy shows all that was written before the call, or the store has failed. */
  refresh(): Promise<void>;
}
