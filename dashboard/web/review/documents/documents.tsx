import { Link } from "wouter-preact";
import { DOCUMENT_KINDS, type DocumentPage, type DocumentView } from "../../../../protocol/api/documents.ts";
import { Button } from "../../ui/button.tsx";
import { Paged } from "../../ui/paged.tsx";
import { Table } from "../../ui/table.tsx";
import { patientLabel } from "../links.tsx";
import { reviewLink, type Subject } from "../subject.ts";
import {
  describeDelivery,
  describeResends,
  documentChanges,
  documentStatus,
  PdfLink,
  showDocument,
} from "./document.tsx";

/** The saved strips and reports of a bed, a stay or an upload. */
export function DocumentsView({ subject }: { subject: Subject }) {
  const covers = ({ kind, from, to }: DocumentView) => (
    <Link
      href={kind === "strip" ? reviewLink(subject, "ecg", { at: from }) : reviewLink(subject, "trends", { from, to })}
    >
      {subject.clock.full(Date.parse(from))}
    </Link>
  );
  return (
    <Paged<DocumentPage> key={documentChanges.value} path={`${subject.path}/documents`} query={{}}>
      {({ documents }) => (
        <Table
          label="Saved strips and reports"
          rows={documents}
          empty="Nothing is saved yet. Save a strip from full disclosure or from an alarm, or a report with Report."
          columns={{
            Title: ({ title }) => title,
            Kind: ({ kind }) => DOCUMENT_KINDS[kind],
            ...(subject.kind === "beds" && { Patient: ({ patient }: DocumentView) => patientLabel(patient) }),
            From: covers,
            State: (document) => (
              <>
                {documentStatus(document)}{" "}
                {document.outdatedAt && <span class="tag warn">Labels or marks changed since</span>}
              </>
            ),
            Chart: (document) =>
              [...document.deliveries.slice(-1).map(describeDelivery), describeResends(document)].join(" "),
            Actions: (document) => (
              <span class="row">
                <PdfLink document={document} />
                <Button onClick={() => showDocument(document)}>Open</Button>
              </span>
            ),
          }}
        />
      )}
    </Paged>
  );
}
