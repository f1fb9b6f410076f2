import type { DocumentKind, StripRequest } from "../../../protocol/api/documents.ts";
import { factsOf } from "../../../protocol/api/sheet.ts";
import type { DocumentContent } from "../../../protocol/ports/store/documents.ts";
import type { Store } from "../../../protocol/ports/store/store.ts";
import type { TimeRange } from "../../../support/time.ts";
import { recordClock } from "../../record-clock.ts";
import { savedStripBlocks } from "../../report/saved-strip.ts";
import { signalSource } from "../review/report-source.ts";
import type { SubjectReader } from "../review/subject.ts";

interface Wanted extends Pick<StripRequest, "channels" | "measurements"> {
  kind: DocumentKind;
  range: TimeRange;
  timeZone: string;
}

/** Copies what a document shows out of the record as it is now. */
export async function contentOf(_store: Store, subject: SubjectReader, wanted: Wanted): Promise<DocumentContent> {
  const { range, timeZone, channels } = wanted;
  const { upload } = subject;
  const dated = upload?.startedAt !== null;
  const clock = recordClock(dated, timeZone);
  const facts = factsOf({
    Bed:
      !upload &&
      subject
        .spansIn(range)
        .map(({ bed }) => bed)
        .join(", then "),
    From: clock.full(range.fromMs),
    To: clock.full(range.toMs),
    Times: dated ? timeZone : "From the recording's start",
  });
  const blocks = await savedStripBlocks({ range, ...signalSource(subject) }, wanted, clock);
  return { fileName: upload?.name, channels, facts, blocks };
}
