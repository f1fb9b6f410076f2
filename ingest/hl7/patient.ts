import type { HospitalIds, Identity, PatientId } from "../../protocol/api/identity.ts";
import type { Patient } from "../../protocol/api/ward.ts";
import type { Hl7Segment } from "../../protocol/hl7/message.ts";

/** In HL7 an empty field keeps its value, and a field of two double quotes clears it. */
export const CLEAR = '""';
export const MAX_TEXT_LENGTH = 120;
export const MAX_PATIENT_IDS = 16;

const oneLine = (text: string): string => text.replace(/[\p{Cc}\p{Cs}\s]+/gu, " ").trim();

/** Undefined for a field that is empty, cleared or too long to be an identifier. */
export function idTextOf(text = ""): string | undefined {
  const value = oneLine(text);
  return value && value !== CLEAR && value.length <= MAX_TEXT_LENGTH ? value : undefined;
}

/** Reads a list of the type CX: `id^^^authority&universal id^type`. */
function patientIdsOf(segment: Hl7Segment, field: number): PatientId[] {
  return segment.repetitions(field, MAX_PATIENT_IDS).flatMap(([number, , , issuer, kind]) => {
    const id = idTextOf(number[0]);
    const authority = idTextOf(issuer?.[0]);
    const universalAuthority = idTextOf(issuer?.[1]);
    const type = idTextOf(kind?.[0]);
    if (!id) return [];
    return {
      id,
      ...(authority && { authority }),
      ...(universalAuthority && { universalAuthority }),
      ...(type && { type }),
    };
  });
}

/** Who a PID and its PV1 name. Undefined if PID-3 has no identifier. */
export function identityOf(pid?: Hl7Segment, pv1?: Hl7Segment): Identity | undefined {
  const patientIds = pid ? patientIdsOf(pid, 3) : [];
  if (!pid || patientIds.length === 0) return undefined;
  const patient: Patient = { identifier: patientIds[0].id };
  const words = oneLine([2, 3, 1].map((component) => pid.text(5, component)).join(" "));
  // Cutting may leave half a character.
  const name = oneLine(words.slice(0, MAX_TEXT_LENGTH));
  if (name) patient.name = name === CLEAR ? null : name;
  const birthDate = pid.text(7).replace(/^([12]\d{3})(\d\d)(\d\d).*/, "$1-$2-$3");
  if (birthDate === CLEAR) patient.birthDate = null;
  else if (new Date(birthDate).toJSON()?.slice(0, 10) === birthDate) patient.birthDate = birthDate;
  return { patient, patientIds, visit: idTextOf(pv1?.text(19)), account: idTextOf(pid.text(18)) };
}

/** What an MRG says that the patient and the visit were called before. */
export function priorIdsOf(mrg: Hl7Segment): HospitalIds {
  const patientIds = patientIdsOf(mrg, 1);
  return {
    // Versions before 2.3.1 may use MRG-4.
    patientIds: patientIds.length > 0 ? patientIds : patientIdsOf(mrg, 4),
    visit: idTextOf(mrg.text(5)),
    account: idTextOf(mrg.text(3)),
  };
}
