import { randomUUID } from "node:crypto";
import {
  checkLimits,
  DEFAULT_UNIT,
  MAX_STANDBY_MS,
  type Patient,
  type Stay,
  type StayRef,
  type Stays,
} from "../../../protocol/api/ward.ts";
import { checkBed } from "../../../protocol/messages/bed.ts";
import { DEFAULT_LIMITS } from "../../../protocol/messages/limits.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Database, Queryable } from "../database.ts";
import { changeWard, iso } from "./sql.ts";

const STAYS = `SELECT s.id, s.limits, s.paced, ${iso("admitted")} AS "admittedAt", ${iso("discharged")} AS "dischargedAt",
    ${iso("standby_until")} AS "standbyUntil", ${iso("relearn")} AS "relearnAt",
    (SELECT json_build_object('identifier', identifier, 'name', name, 'birthDate', birth_date)
      FROM patients WHERE stay_id = s.id) AS patient,
    (SELECT json_agg(json_build_object('bed', bed, 'from', ${iso("from_time")}, 'to', ${iso("to_time")}) ORDER BY serial)
      FROM placements WHERE stay_id = s.id) AS placements
  FROM stays s WHERE`;
const SET_PACED = "UPDATE stays SET paced = $2 WHERE id = $1";
const IN_BED = "s.id IN (SELECT stay_id FROM placements WHERE bed = $1 AND to_time IS NULL)";
const OF_PATIENT = "discharged IS NULL AND s.id IN (SELECT stay_id FROM patients WHERE identifier = $1)";

export async function findStays(db: Queryable, test: string, values: unknown[] = []): Promise<Stay[]> {
  return (await db.query<Omit<Stay, "bed">>(`${STAYS} ${test}`, values)).map((stay) => ({
    ...stay,
    bed: stay.placements[stay.placements.length - 1].bed,
    limits: { ...DEFAULT_LIMITS, ...stay.limits },
    standbyUntil: stay.standbyUntil && Date.parse(stay.standbyUntil) > db.now().getTime() ? stay.standbyUntil : null,
  }));
}

async function getStay(db: Queryable, ref: StayRef): Promise<Stay> {
  const [stay] = await ("id" in ref
    ? findStays(db, "s.id = $1", [ref.id])
    : findStays(db, OF_PATIENT, [ref.patientIdentifier]));
  if (stay) return stay;
  throw new WardbeatError(
    "unknown-stay",
    "id" in ref ? `There is no stay "${ref.id}".` : "The patient has no open stay.",
  );
}

/** Puts a stay, new or not, into a free bed. A bed that nobody has set up joins the default unit. */
export async function placeInBed(tx: Queryable, stayId: string, bed: string, from: Date): Promise<void> {
  checkBed(bed);
  await tx.query("INSERT INTO beds VALUES ($1, $2, $1) ON CONFLICT DO NOTHING", [bed, DEFAULT_UNIT]);
  await tx.query("INSERT INTO stays (id, admitted) VALUES ($1, $2) ON CONFLICT DO NOTHING", [stayId, from]);
  await tx.query("INSERT INTO placements (stay_id, bed, from_time) VALUES ($1, $2, $3)", [stayId, bed, from]);
}

async function leaveBed(tx: Queryable, stayId: string, at: Date): Promise<void> {
  const sql = "UPDATE placements SET to_time = greatest(from_time, $2) WHERE stay_id = $1 AND to_time IS NULL";
  await tx.query(sql, [stayId, at]);
}

async function closeStay(tx: Queryable, stayId: string, at: Date): Promise<void> {
  await leaveBed(tx, stayId, at);
  await tx.query("UPDATE stays SET discharged = $2, standby_until = NULL WHERE id = $1", [stayId, at]);
}

async function setPatient(tx: Queryable, stay: Pick<Stay, "id" | "patient">, change: Patient): Promise<void> {
  const given = Object.fromEntries(Object.entries(change).filter(([, value]) => value !== undefined));
  const { identifier, name, birthDate }: Patient = { ...stay.patient, ...given };
  const other = (await findStays(tx, OF_PATIENT, [identifier])).find(({ id }) => id !== stay.id);
  if (other) throw new WardbeatError("patient-admitted", `This patient already has a stay, in bed ${other.bed}.`);
  await tx.query(
    `INSERT INTO patients VALUES ($1, $2, $3, $4)
      ON CONFLICT (stay_id) DO UPDATE SET identifier = $2, name = $3, birth_date = $4`,
    [stay.id, identifier, name, birthDate],
  );
}

const occupied = (bed: string) =>
  new WardbeatError("bed-occupied", `Bed ${bed} has a patient. Discharge or transfer them first.`);

export function stayStore(db: Database): Stays {
  const change = (ref: StayRef, work: (tx: Queryable, stay: Stay) => Promise<unknown>): Promise<Stay> =>
    changeWard(db, async (tx) => {
      const stay = await getStay(tx, ref);
      if (stay.dischargedAt) throw new WardbeatError("stay-ended", `This stay ended at ${stay.dischargedAt}.`);
      await work(tx, stay);
      return getStay(tx, { id: stay.id });
    });

  return {
    stay: (ref) => getStay(db, ref),

    stays: (bed, limit) =>
      findStays(db, "s.id IN (SELECT stay_id FROM placements WHERE bed = $1) ORDER BY admitted DESC LIMIT $2", [
        bed,
        limit,
      ]),

    admit: (bed, { patient, freshStart, paced }) =>
      changeWard(db, async (tx) => {
        const now = db.now();
        const [present] = await findStays(tx, IN_BED, [bed]);
        const repeated = Boolean(patient.identifier) && present?.patient?.identifier === patient.identifier;
        if (present?.patient && !repeated) throw occupied(bed);
        const continues = present && (repeated || !freshStart);
        const stay = continues ? present : { id: randomUUID(), patient: null };
        if (present && !continues) await closeStay(tx, present.id, now);
        if (!continues) await placeInBed(tx, stay.id, bed, now);
        await setPatient(tx, stay, patient);
        if (paced) await tx.query(SET_PACED, [stay.id, paced]);
        return getStay(tx, { id: stay.id });
      }),

    updatePatient: (ref, patient) => change(ref, (tx, stay) => setPatient(tx, stay, patient)),

    transfer: (ref, toBed) =>
      change(ref, async (tx, stay) => {
        if (stay.bed === toBed) return;
        const now = db.now();
        const [present] = await findStays(tx, IN_BED, [toBed]);
        if (present?.patient) throw occupied(toBed);
        await leaveBed(tx, stay.id, now);
        // An unnamed stay's signal may be anyone's, so it remains a separate record. Its open alarms continue.
        if (present) {
          await closeStay(tx, present.id, now);
          await tx.query("UPDATE stays SET superseded = true WHERE id = $1", [present.id]);
        }
        await placeInBed(tx, stay.id, toBed, now);
        await tx.query("UPDATE stays SET standby_until = NULL WHERE id = $1", [stay.id]);
      }),

    discharge: (ref) => change(ref, (tx, stay) => closeStay(tx, stay.id, db.now())),

    standby: (ref, untilMs) =>
      change(ref, async (tx, { id }) => {
        const nowMs = db.now().getTime();
        if (untilMs !== null && !(untilMs > nowMs && untilMs <= nowMs + MAX_STANDBY_MS)) {
          throw new WardbeatError(
            "bad-standby",
            `Standby must end within ${MAX_STANDBY_MS / 3_600_000} hours from now.`,
          );
        }
        await tx.query("UPDATE stays SET standby_until = $2 WHERE id = $1", [id, untilMs && new Date(untilMs)]);
      }),

    setLimits: (ref, limits) =>
      change(ref, async (tx, stay) => {
        checkLimits({ ...stay.limits, ...limits });
        await tx.query("UPDATE stays SET limits = limits || $2 WHERE id = $1", [stay.id, limits]);
      }),

    setPaced: (ref, paced) => change(ref, (tx, { id }) => tx.query(SET_PACED, [id, paced])),

    relearn: (ref) =>
      change(ref, (tx, { id }) => tx.query("UPDATE stays SET relearn = $2 WHERE id = $1", [id, db.now()])),
  };
}
