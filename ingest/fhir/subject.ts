import type { Identity, PatientId } from "../../protocol/api/identity.ts";
import type { Patient } from "../../protocol/api/ward.ts";
import { idTextOf, MAX_PATIENT_IDS } from "../hl7/patient.ts";
import { observationsOf, textAt, valuesAt } from "./resource.ts";

/** Who the Observations of a resource or a Bundle are about, and whether they refer to more than one patient. */
export function subjectOf(resource: unknown): { identity?: Identity; mixed: boolean } {
  const observations = [...observationsOf(resource)].map(({ observation }) => observation);
  const references = new Set(observations.map((observation) => textAt(observation, "subject", "reference")));
  references.delete("");
  const first = observations.find((observation) => valuesAt(observation, "subject").length > 0);
  return { identity: identityOf(first, resource), mixed: references.size > 1 };
}

/**
 * Who an Observation is about: its subject's identifier and name, and those of the Patient that it refers to, if that
 * is contained in it or in `bundle`. The id in `Patient/17` is a server's own key, and says nothing by itself.
 */
function identityOf(observation: unknown, bundle: unknown): Identity | undefined {
  const [subject] = valuesAt(observation, "subject");
  const reference = textAt(subject, "reference");
  const resource = referredPatient(reference, observation, bundle);
  const searched = new URLSearchParams(reference.split("?")[1]).get("identifier")?.split("|").at(-1);
  const numbers = [...valuesAt(subject, "identifier", "value"), ...valuesAt(resource, "identifier", "value"), searched];
  // A system's URI cannot be compared with HL7's name for the same authority, so only the numbers are kept.
  const patientIds = numbers.slice(0, MAX_PATIENT_IDS).flatMap((number): PatientId[] => {
    const id = idTextOf(textAt(number));
    return id ? [{ id }] : [];
  });
  const [human] = valuesAt(resource, "name");
  const words = [...valuesAt(human, "given"), ...valuesAt(human, "family")].map((word) => textAt(word)).join(" ");
  const name = idTextOf(words || textAt(human, "text") || textAt(subject, "display"));
  if (patientIds.length === 0 && !name) return undefined;
  const patient: Patient = { ...(patientIds.length > 0 && { identifier: patientIds[0].id }), ...(name && { name }) };
  return { patient, patientIds };
}

function referredPatient(reference: string, observation: unknown, bundle: unknown): unknown {
  if (!reference) return undefined;
  const isPatient = (resource: unknown) => textAt(resource, "resourceType") === "Patient";
  if (reference.startsWith("#"))
    return valuesAt(observation, "contained").find((one) => isPatient(one) && `#${textAt(one, "id")}` === reference);
  return valuesAt(bundle, "entry")
    .filter((entry) => [textAt(entry, "fullUrl"), `Patient/${textAt(entry, "resource", "id")}`].includes(reference))
    .flatMap((entry) => valuesAt(entry, "resource"))
    .find(isPatient);
}
