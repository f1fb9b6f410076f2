import type { ChartFormat, DocumentView } from "../api/documents.ts";
import type { Identity } from "../api/identity.ts";

/** A signed document, as it goes to the patient's chart. */
export interface ChartEntry extends Omit<DocumentView, "signature"> {
  signature: NonNullable<DocumentView["signature"]>;
  /** It has at least one identifier. */
  identity: Identity;
  pdf: Uint8Array;
}

/** The hospital's record system. */
export interface Chart {
  /** The formats for which an address is set. */
  formats: ChartFormat[];
  /** The message that `send` would send. It needs no address. */
  message(format: ChartFormat, entry: ChartEntry, nowMs: number): { mediaType: string; text: string };
  /** Makes one attempt, and resolves once the chart has confirmed. Sending an entry again files no second copy. */
  send(format: ChartFormat, entry: ChartEntry, nowMs: number): Promise<void>;
}
