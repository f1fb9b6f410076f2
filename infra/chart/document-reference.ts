import { createHash } from "node:crypto";
import type { PatientId } from "../../protocol/api/identity.ts";
import type { ChartEntry } from "../../protocol/ports/chart.ts";
import { isOid, LOINC } from "./codes.ts";

/** The identifier by which a FHIR server knows an entry again. */
export const fhirIdentifierOf = ({ id }: ChartEntry) => ({ system: "urn:ietf:rfc:3986", value: `urn:uuid:${id}` });

function systemOf({ universalAuthority = "" }: PatientId): string | undefined {
  if (isOid(universalAuthority)) return `urn:oid:${universalAuthority}`;
  return URL.canParse(universalAuthority) ? universalAuthority : undefined;
}

/** A FHIR R4 DocumentReference that holds the PDF. `patientSystem` is for an identifier that came without a system. */
export function documentReferenceOf(entry: ChartEntry, patientSystem?: string): object {
  const { identity, signature, withdrawal, pdf } = entry;
  const { patientIds, patient, visit } = identity;
  const patientId = patientIds.find(({ id }) => id === patient.identifier) ?? patientIds[0];
  const signer = { type: "Practitioner", identifier: { value: signature.staffId }, display: signature.by };
  const attachment = {
    contentType: "application/pdf",
    data: Buffer.from(pdf).toString("base64"),
    size: pdf.length,
    // FHIR defines it as SHA-1.
    hash: createHash("sha1").update(pdf).digest("base64"),
    title: entry.title,
    creation: signature.at,
  };
  return {
    resourceType: "DocumentReference",
    identifier: [fhirIdentifierOf(entry)],
    status: withdrawal ? "entered-in-error" : "current",
    docStatus: withdrawal ? "entered-in-error" : "final",
    type: { coding: [{ system: "http://loinc.org", ...LOINC[entry.kind] }] },
    subject: {
      type: "Patient",
      identifier: {
        system: systemOf(patientId) ?? patientSystem,
        value: patientId.id,
        assigner: patientId.authority ? { display: patientId.authority } : undefined,
      },
      display: patient.name ?? undefined,
    },
    date: signature.at,
    author: [signer],
    authenticator: signer,
    description: entry.title,
    content: [{ attachment }],
    context: {
      encounter: visit ? [{ type: "Encounter", identifier: { value: visit } }] : undefined,
      period: { start: entry.from, end: entry.to },
    },
  };
}
