import { DEFAULT_UNIT } from "../../../protocol/api/ward.ts";
import { checkBed } from "../../../protocol/messages/bed.ts";
import type { Queryable } from "../database.ts";

/** Who takes a stay out of its bed. Staff see the patient and the open alarms, and a message sees neither. */
export type Mover = "staff" | "message";

/** Puts a stay, new or not, into a free bed. A bed that nobody has set up joins the default unit. */
export async function placeInBed(tx: Queryable, stayId: string, bed: string, from: Date): Promise<void> {
  checkBed(bed);
  await tx.query("INSERT INTO beds VALUES ($1, $2, $1) ON CONFLICT DO NOTHING", [bed, DEFAULT_UNIT]);
  await tx.query("INSERT INTO stays (id, admitted) VALUES ($1, $2) ON CONFLICT DO NOTHING", [stayId, from]);
  await tx.query("INSERT INTO placements (stay_id, bed, from_time) VALUES ($1, $2, $3)", [stayId, bed, from]);
}

/** The stay's standby and its doubts end with its time in the bed. */
export async function leaveBed(tx: Queryable, stayId: string, by: Mover): Promise<void> {
  await tx.query(
    "UPDATE placements SET to_time = greatest(from_time, $2), unconfirmed = $3 WHERE stay_id = $1 AND to_time IS NULL",
    [stayId, tx.now(), by === "message"],
  );
  await tx.query("UPDATE stays SET standby_until = NULL WHERE id = $1", [stayId]);
  await tx.query("DELETE FROM doubts WHERE stay_id = $1", [stayId]);
}

export async function closeStay(tx: Queryable, stayId: string, by: Mover): Promise<void> {
  await leaveBed(tx, stayId, by);
  await tx.query("UPDATE stays SET discharged = $2 WHERE id = $1", [stayId, tx.now()]);
}

export async function lastVacated(tx: Queryable, bed: string): Promise<Date | null> {
  return (await tx.query<{ at: Date | null }>("SELECT max(to_time) AS at FROM placements WHERE bed = $1", [bed]))[0].at;
}

export async function reopenStay(tx: Queryable, stayId: string): Promise<void> {
  await tx.query("UPDATE stays SET discharged = NULL WHERE id = $1", [stayId]);
}

/**
 * Gives a stay the signal and the alarms of the closed, unnamed stay that was in its bed just before it. A patient is
 * in one bed at a time, so their time in the bed before ends where that signal begins.
 */
export async function absorbStay(tx: Queryable, stayId: string, unnamedId: string): Promise<void> {
  type Row = { serial: string; from_time: Date };
  const latest = "SELECT serial, from_time FROM placements WHERE stay_id = $1 ORDER BY serial DESC LIMIT 2";
  const [present, before] = await tx.query<Row>(latest, [stayId]);
  const [unnamed] = await tx.query<Row>(latest, [unnamedId]);
  const from = before && before.from_time > unnamed.from_time ? before.from_time : unnamed.from_time;
  await tx.query("UPDATE placements SET from_time = least(from_time, $2) WHERE serial = $1", [present.serial, from]);
  await tx.query("UPDATE placements SET to_time = $2 WHERE serial = $1", [unnamed.serial, from]);
  await tx.query("UPDATE placements SET noted_time = to_time, to_time = $2 WHERE serial = $1 AND to_time > $2", [
    before?.serial,
    from,
  ]);
  await tx.query("UPDATE stays SET admitted = least(admitted, $2) WHERE id = $1", [stayId, from]);
  await tx.query("UPDATE stays SET superseded = true WHERE id = $1", [unnamedId]);
  // The router does the same for the alarms that are still open.
  await tx.query(
    `UPDATE alarms SET state = jsonb_set(state, '{stayId}', to_jsonb($1::text))
      WHERE state ->> 'stayId' = $2 AND (raised >= $3 OR ended IS NULL)`,
    [stayId, unnamedId, from],
  );
}
