import type { Patient } from "./ward.ts";

/** One repetition of HL7's PID-3. The assigning authority has a local name, a universal id, both or neither. */
export interface PatientId {
  id: string;
  authority?: string;
  universalAuthority?: string;
  /** Such as MR, for a medical record number. */
  type?: string;
}

/** How the hospital's systems name a patient and one visit. */
export interface HospitalIds {
  patientIds: PatientId[];
  visit?: string;
  account?: string;
}

export interface Identity extends HospitalIds {
  patient: Patient;
}

/** Undefined if either is not known. */
const agree = (a?: string | null, b?: string | null): boolean | undefined =>
  a && b ? a.toLowerCase() === b.toLowerCase() : undefined;

const authoritiesAgree = (a: PatientId, b: PatientId): boolean | undefined =>
  agree(a.universalAuthority, b.universalAuthority) ?? agree(a.authority, b.authority);

const sameId = (a: PatientId, b: PatientId): boolean =>
  a.id === b.id && authoritiesAgree(a, b) !== false && agree(a.type, b.type) !== false;

const hasAuthority = ({ authority, universalAuthority }: PatientId): boolean =>
  Boolean(authority || universalAuthority);

/** One shared identifier is enough. One without an authority, as staff type it, matches that number of any authority. */
export function samePatient(a: HospitalIds, b: HospitalIds): boolean {
  return a.patientIds.some((one) => b.patientIds.some((other) => sameId(one, other)));
}

/** Whether `named` matches only by a number whose authority is not known, and so could be another hospital's. */
export function authorityUnchecked(known: HospitalIds, named: HospitalIds): boolean {
  return !known.patientIds.some((one) =>
    named.patientIds.some((other) => sameId(one, other) && (authoritiesAgree(one, other) || !hasAuthority(other))),
  );
}

/** Visits differ only if both sides give a visit number, or else an account number. */
export function sameVisit(a: HospitalIds, b: HospitalIds): boolean {
  return agree(a.visit, b.visit) ?? agree(a.account, b.account) ?? true;
}

/** Both lists of identifiers as one. Where both have the same identifier, `newer` adds to what is known of it. */
export function joinPatientIds(newer: PatientId[], older: PatientId[]): PatientId[] {
  return [
    ...newer.map((one) => ({ ...older.find((other) => sameId(one, other)), ...one })),
    ...older.filter((other) => !newer.some((one) => sameId(one, other))),
  ];
}

const wordsOf = (name: string): string[] => name.toLowerCase().match(/\p{L}{2,}/gu) ?? [];

/** Whether two records cannot be one person's. Names are spelled in many ways, so they count only without identifiers. */
export function contradict(a: Identity, b: Identity): boolean {
  if (agree(a.patient.birthDate, b.patient.birthDate) === false) return true;
  if (a.patientIds.length > 0 && b.patientIds.length > 0) return !samePatient(a, b);
  const words = wordsOf(a.patient.name ?? "");
  const otherWords = wordsOf(b.patient.name ?? "");
  return words.length > 0 && otherWords.length > 0 && !words.some((word) => otherWords.includes(word));
}
