import { DOCUMENT_KINDS, type DocumentView, describeMeasurement } from "../../protocol/api/documents.ts";
import { type Block, factsOf, heading, paragraph } from "../../protocol/api/sheet.ts";
import type { DocumentContent } from "../../protocol/ports/store/documents.ts";
import { recordClock } from "../record-clock.ts";

function statusOf({ signature, withdrawal, savedBy, savedAt, timeZone }: DocumentView): string {
  const when = (time: string) => `${recordClock(true, timeZone).full(Date.parse(time))} (${timeZone})`;
  if (withdrawal) return `WITHDRAWN by ${withdrawal.by}, ${when(withdrawal.at)}: ${withdrawal.reason}`;
  if (signature) return `Signed by ${signature.by}, ${when(signature.at)}`;
  return `DRAFT, not signed. Saved by ${savedBy}, ${when(savedAt)}`;
}

/** A saved strip or report as a PDF: whose it is, what people wrote on it, and then its content. */
export async function documentPdf(document: DocumentView, content: DocumentContent): Promise<Uint8Array> {
  // The fonts and their libraries load only when they are first needed.
  const { renderPdf } = await import("./pdf/pdf.ts");
  const { id, kind, patient, note, conclusion, measurements, signature, withdrawal, savedAt } = document;
  const name = patient?.name ?? content.fileName ?? "Patient not named";
  const identifiers = factsOf({ Identifier: patient?.identifier, Born: patient?.birthDate });
  const status = statusOf(document);
  const section = (title: string, text: string): Block[] => (text.trim() ? [heading(title), paragraph(text)] : []);
  const blocks = [
    heading(document.title),
    paragraph(status),
    ...(measurements.length > 0 ? [paragraph(`Calipers: ${measurements.map(describeMeasurement).join("; ")}`)] : []),
    ...section("Conclusion", conclusion),
    ...section("Notes", note),
    ...content.blocks,
  ];
  return renderPdf(
    { label: `Wardbeat ${DOCUMENT_KINDS[kind]}`, title: name, facts: [...identifiers, ...content.facts], blocks },
    {
      layout: kind === "strip" ? "landscape" : "portrait",
      foot: [[...identifiers.map((fact) => fact.join(" ")), name, `Document ${id}`].join(" · "), status],
      createdMs: Date.parse((withdrawal ?? signature)?.at ?? savedAt),
    },
  );
}
