import { createHash } from "node:crypto";
import type { AdtEvent } from "../../../protocol/api/adt.ts";
import { DOUBT_TEXTS, type Doubt, type DoubtKind } from "../../../protocol/api/doubt.ts";
import { contradict, type Identity } from "../../../protocol/api/identity.ts";
import type { Queryable } from "../database.ts";
import { iso } from "./sql.ts";
import { identityOf, PATIENT_JSON, stayInBed } from "./stay-records.ts";

export interface NewDoubt {
  bed: string;
  kind: DoubtKind;
  /** The doubt goes when this stay leaves its bed. */
  stayId: string | null;
  /** The unnamed stay whose signal is in question, or the stay that was taken out of the bed. */
  otherStayId?: string | null;
  otherBed?: string | null;
  identity?: Identity | null;
  /** An event that is applied as soon as it can be. */
  waiting?: AdtEvent | null;
}

export type DoubtRecord = Required<NewDoubt> & { id: string };

/** Raises a doubt, unless the same one is open or has been settled. */
export async function raiseDoubt(tx: Queryable, doubt: NewDoubt): Promise<void> {
  const { bed, kind, stayId, otherStayId, otherBed, identity, waiting } = doubt;
  const subject = [bed, kind, stayId, otherStayId, otherBed, identity?.patientIds[0]?.id, Boolean(waiting)];
  const id = createHash("sha256").update(JSON.stringify(subject)).digest("hex").slice(0, 24);
  await tx.query(
    `INSERT INTO doubts (id, bed, kind, stay_id, other_stay_id, other_bed, identity, waiting, raised)
      VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) ON CONFLICT DO NOTHING`,
    [id, bed, kind, stayId, otherStayId, otherBed, identity, waiting, tx.now()],
  );
}

/** The open doubts that meet a condition, the latest first. */
export function findDoubts(db: Queryable, test: string, values: unknown[] = []): Promise<DoubtRecord[]> {
  return db.query(
    `SELECT id, bed, kind, stay_id AS "stayId", other_stay_id AS "otherStayId", other_bed AS "otherBed", identity, waiting
      FROM doubts WHERE NOT settled AND ${test} ORDER BY raised DESC, id`,
    values,
  );
}

export async function dropDoubt(tx: Queryable, id: string): Promise<void> {
  await tx.query("DELETE FROM doubts WHERE id = $1", [id]);
}

/** Drops the doubts that name a patient whom the bed now has. */
export async function dropAgreedDoubts(tx: Queryable): Promise<void> {
  const test = "kind IN ('monitor-names-other', 'other-listed-here') AND waiting IS NULL";
  for (const { id, bed, identity } of await findDoubts(tx, test)) {
    const stay = await stayInBed(tx, bed);
    const known = stay?.patient?.identifier && identityOf(stay);
    if (known && identity && !contradict(known, identity)) await dropDoubt(tx, id);
  }
}

/** Every open doubt as staff see it, the earliest first. */
export async function doubtViews(db: Queryable): Promise<(Doubt & { bed: string })[]> {
  const rows = await db.query<Omit<Doubt, "text"> & { bed: string }>(
    `SELECT id, bed, kind, ${iso("raised")} AS "raisedAt", other_bed AS "otherBed",
        coalesce((identity -> 'patient')::json, (SELECT ${PATIENT_JSON} FROM patients WHERE stay_id = other_stay_id)) AS patient,
        (SELECT ${iso("max(from_time)")} FROM placements p WHERE p.stay_id =
          CASE kind WHEN 'earlier-signal' THEN other_stay_id WHEN 'still-connected' THEN doubts.stay_id END) AS "signalFrom"
      FROM doubts WHERE NOT settled ORDER BY raised, id`,
  );
  return rows.map((row) => ({ ...row, text: DOUBT_TEXTS[row.kind] }));
}
