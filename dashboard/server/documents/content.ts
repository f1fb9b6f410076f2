import type { DocumentKind, StripRequest } from "../../../protocol/api/documents.ts";
import { factsOf } from "../../../protocol/api/sheet.ts";
import type { DocumentContent } from "../../../protocol/ports/store/documents.ts";
import type { Store } from "../../../protocol/ports/store/store.ts";
import type { TimeRange } from "../../../support/time.ts";
import { recordClock } from "../../record-clock.ts";
import { rangeFacts, reportBlocks } from "../../report/report.ts";
import { savedStripBlocks } from "../../report/saved-strip.ts";
import { reportSource, signalSource } from "../review/report-source.ts";
import type { SubjectReader } from "../review/subject.ts";

interface Wanted extends Pick<StripRequest, "channels" | "measurements"> {
  kind: DocumentKind;
  range: TimeRange;
  timeZone: string;
}

/** Copies what a document shows out of the record as it is now. */
export async function contentOf(store: Store, subject: SubjectReader, wanted: Wanted): Promise<DocumentContent> {
  const { kind, range, timeZone, channels } = wanted;
  const { upload } = subject;
  const dated = upload?.startedAt !== null;
  const beds = factsOf({ Bed: !upload && subject.spans.map(({ bed }) => bed).join(", then ") });
  const blocks =
    kind === "strip"
      ? await savedStripBlocks({ range, ...signalSource(subject) }, wanted, recordClock(dated, timeZone))
      : await reportBlocks(await reportSource(store, subject, range, timeZone));
  return { fileName: upload?.name, channels, facts: [...beds, ...rangeFacts({ range, dated, timeZone })], blocks };
}
