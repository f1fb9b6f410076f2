import type { ChartFormat, Delivery, DocumentText, DocumentView } from "../../api/documents.ts";
import type { Identity } from "../../api/identity.ts";
import type { Span } from "../../api/review.ts";
import type { Sheet } from "../../api/sheet.ts";

/** What a document shows of the record. It is copied when the document is saved, so it outlasts the signal. */
export interface DocumentContent extends Pick<Sheet, "facts" | "blocks"> {
  /** The name of the uploaded file, if it is of one. */
  fileName?: string;
  /** The channels that were asked for. */
  channels?: string[];
}

export interface StoredDocument extends DocumentView {
  /** Where its signal is from. Whoever may see all of these may see the document. */
  spans: Span[];
  /** The patient as the hospital names them: now or, once it is signed, then. */
  identity: Identity | null;
  /** Counts the changes of a draft. */
  revision: number;
}

export type NewDocument = Omit<
  StoredDocument,
  "id" | "patient" | "identity" | "savedAt" | "signature" | "withdrawal" | "outdatedAt" | "deliveries" | "revision"
>;

/** Methods that take an id throw "unknown-document". */
export interface DocumentStore {
  /** The stays that were in the spans, each with its patient if it has one. */
  staysIn(spans: Span[]): Promise<{ id: string; identity: Identity | null }[]>;
  add(document: NewDocument, content: DocumentContent): Promise<StoredDocument>;
  get(id: string): Promise<StoredDocument>;
  content(id: string): Promise<DocumentContent>;
  /** The PDF that was signed, or null for a draft. */
  signedPdf(id: string): Promise<Uint8Array | null>;
  /** The latest first, from before the document `beforeId`. */
  list(of: { stayId: string } | { bed: string }, limit: number, beforeId?: string): Promise<StoredDocument[]>;
  /**
   * These three throw "document-changed" unless `draft` is still the stored draft. New `content` makes it up to date
   * again.
   */
  edit(draft: StoredDocument, text: DocumentText, content?: DocumentContent): Promise<StoredDocument>;
  /** Stores the draft's text, identity and signature as they are given. Nothing can change them afterwards. */
  sign(draft: StoredDocument, pdf: Uint8Array): Promise<StoredDocument>;
  remove(draft: StoredDocument): Promise<void>;
  /** A second withdrawal changes nothing. */
  withdraw(id: string, withdrawal: NonNullable<DocumentView["withdrawal"]>): Promise<StoredDocument>;
  /** Its `resendAt` replaces the resend that was planned in that format. */
  addDelivery(id: string, delivery: Delivery): Promise<StoredDocument>;
  /** The resend that is longest overdue. No other caller gets it for `claimMs`. */
  takeDueResend(
    formats: ChartFormat[],
    claimMs: number,
  ): Promise<{ document: StoredDocument; format: ChartFormat } | undefined>;
  /** Sets `outdatedAt` on the reports that overlap the span. */
  outdateReports(span: Span): Promise<void>;
}
