import { type HospitalIds, type Identity, samePatient } from "../../../protocol/api/identity.ts";
import type { Patient, Stay } from "../../../protocol/api/ward.ts";
import { withDefaultLimits } from "../../../protocol/messages/limits.ts";
import { isChild } from "../../../protocol/messages/profile.ts";
import type { Queryable } from "../database.ts";
import { iso } from "./sql.ts";

/** A stay, with what only the store needs to know of it. */
export interface StayRecord extends Stay {
  hospitalIds: HospitalIds | null;
  /** For an unnamed stay: the stay that a message took out of its bed while the signal went on. */
  continues: string | null;
}

export const PATIENT_JSON = "json_build_object('identifier', identifier, 'name', name, 'birthDate', birth_date)";
/** The limits of the stay `s`: its own, over those of the unit that it is in, or was in last. */
export const STAY_LIMITS = `coalesce((SELECT units.profile -> 'limits' FROM placements placed
    JOIN beds own ON own.id = placed.bed JOIN units ON units.id = own.unit
    WHERE placed.stay_id = s.id ORDER BY placed.serial DESC LIMIT 1), '{}') || s.limits`;
const STAYS = `SELECT s.id, ${STAY_LIMITS} AS limits, s.paced, s.no_ecg AS "noEcg", s.profile, s.continues, ${iso("admitted")} AS "admittedAt",
    ${iso("discharged")} AS "dischargedAt", ${iso("standby_until")} AS "standbyUntil", ${iso("relearn")} AS "relearnAt",
    CASE WHEN p.stay_id IS NOT NULL THEN ${PATIENT_JSON} END AS patient, hospital_ids AS "hospitalIds",
    (SELECT json_agg(json_build_object('bed', bed, 'from', ${iso("from_time")}, 'to', ${iso("to_time")}) ORDER BY serial)
      FROM placements WHERE stay_id = s.id) AS placements
  FROM stays s LEFT JOIN patients p ON p.stay_id = s.id WHERE`;
const HAS_ID = `(identifier = ANY($1) OR
  EXISTS (SELECT FROM jsonb_array_elements(hospital_ids -> 'patientIds') known WHERE known ->> 'id' = ANY($1)))`;

export async function findStays(db: Queryable, test: string, values: unknown[] = []): Promise<StayRecord[]> {
  return (await db.query<Omit<StayRecord, "bed">>(`${STAYS} ${test}`, values)).map((stay) => ({
    ...stay,
    bed: stay.placements[stay.placements.length - 1].bed,
    limits: withDefaultLimits(stay.limits),
    child: isChild(stay.patient?.birthDate, db.now().getTime()),
    standbyUntil: stay.standbyUntil && Date.parse(stay.standbyUntil) > db.now().getTime() ? stay.standbyUntil : null,
  }));
}

export const publicStay = ({ hospitalIds: _ids, continues: _continues, ...stay }: StayRecord): Stay => stay;

export async function stayById(db: Queryable, id: string | null): Promise<StayRecord | undefined> {
  return (await findStays(db, "s.id = $1", [id]))[0];
}

export async function stayInBed(db: Queryable, bed: string): Promise<StayRecord | undefined> {
  return (await findStays(db, "s.id IN (SELECT stay_id FROM placements WHERE bed = $1 AND to_time IS NULL)", [bed]))[0];
}

export function identityOf({ patient, hospitalIds }: Pick<StayRecord, "patient" | "hospitalIds">): Identity {
  const patientIds = patient?.identifier ? [{ id: patient.identifier }] : [];
  return { patientIds, ...hospitalIds, patient: patient ?? {} };
}

/** A patient's open stays or, with `endedSince`, those that have ended since then. The latest comes first. */
export async function staysOfPatient(db: Queryable, ids: HospitalIds, endedSince?: Date): Promise<StayRecord[]> {
  const state = endedSince ? "discharged >= $2" : "discharged IS NULL";
  const values = [ids.patientIds.map(({ id }) => id), ...(endedSince ? [endedSince] : [])];
  const found = await findStays(db, `${state} AND ${HAS_ID} ORDER BY discharged DESC, admitted DESC`, values);
  return found.filter((stay) => samePatient(identityOf(stay), ids));
}

/** Fields that `change` leaves out keep their values. */
export async function writePatient(
  tx: Queryable,
  stay: Pick<Stay, "id" | "patient">,
  change: Patient,
  hospitalIds: HospitalIds | null,
): Promise<void> {
  const given = Object.fromEntries(Object.entries(change).filter(([, value]) => value !== undefined));
  const { identifier, name, birthDate }: Patient = { ...stay.patient, ...given };
  await tx.query(
    `INSERT INTO patients (stay_id, identifier, name, birth_date, hospital_ids) VALUES ($1, $2, $3, $4, $5)
      ON CONFLICT (stay_id) DO UPDATE SET identifier = $2, name = $3, birth_date = $4, hospital_ids = $5`,
    [stay.id, identifier, name, birthDate, hospitalIds],
  );
}
