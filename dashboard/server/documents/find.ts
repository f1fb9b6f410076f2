import type { DocumentView } from "../../../protocol/api/documents.ts";
import type { Caller } from "../../../protocol/api/http.ts";
import { uploadOfBed } from "../../../protocol/messages/bed.ts";
import type { StoredDocument } from "../../../protocol/ports/store/documents.ts";
import type { Store } from "../../../protocol/ports/store/store.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { findUpload } from "../review/subject.ts";

export const viewOf = ({
  spans: _spans,
  identity: _identity,
  revision: _revision,
  ...view
}: StoredDocument): DocumentView => view;

/** The first and the last moment of each span. A bed may have changed its unit between them. */
export const momentsOf = ({ spans }: StoredDocument): [bed: string, timeMs: number][] =>
  spans.flatMap(({ bed, fromMs, toMs }): [string, number][] => [
    [bed, fromMs],
    [bed, toMs - 1],
  ]);

/** Refuses a caller who may not see all of the document's signal. */
export async function findDocument(store: Store, caller: Caller, id: string): Promise<StoredDocument> {
  const document = await store.documents.get(id);
  const uploadId = uploadOfBed(document.spans[0].bed);
  if (uploadId !== undefined) await findUpload(store, caller, uploadId);
  else for (const moment of momentsOf(document)) caller.checkBedAt(...moment);
  return document;
}

export async function findDraft(store: Store, caller: Caller, id: string): Promise<StoredDocument> {
  const document = await findDocument(store, caller, id);
  if (!document.signature) return document;
  throw new WardbeatError("document-signed", "This is signed, so it cannot change. Withdraw it, and save a new one.");
}

/** Gives the stay's identity as it is now. Throws if the signal has since been given to another stay. */
export async function checkSameStay(store: Store, { spans, stayId }: StoredDocument) {
  const stays = await store.documents.staysIn(spans);
  if (stays.length <= 1 && (stays[0]?.id ?? null) === stayId) return stays[0]?.identity ?? null;
  throw new WardbeatError("patient-changed", "This signal has since been given to another stay. Save it again.");
}
