import { randomUUID } from "node:crypto";
import type { UnnamedStay } from "../../../protocol/api/routing.ts";
import type { Queryable } from "../database.ts";
import { raiseDoubt } from "./doubts.ts";
import { absorbStay, closeStay, lastVacated, placeInBed } from "./placements.ts";
import { type StayRecord, stayInBed } from "./stay-records.ts";

/** Whose the signal of a bed's unnamed stay is, when a patient comes into that bed. */
export type WhoseSignal = "theirs" | "another's" | "unknown";

/** Puts a stay that is in no bed into one that has no named patient. */
export async function enterBed(tx: Queryable, stayId: string, bed: string, whose: WhoseSignal): Promise<void> {
  const unnamed = await stayInBed(tx, bed);
  if (unnamed) await closeStay(tx, unnamed.id, whose === "unknown" ? "message" : "staff");
  await placeInBed(tx, stayId, bed, tx.now());
  if (unnamed && whose === "theirs") await absorbStay(tx, stayId, unnamed.id);
  if (unnamed && whose === "unknown")
    await raiseDoubt(tx, { bed, kind: "earlier-signal", stayId, otherStayId: unnamed.id });
}

/** Gives the stay for a new patient in a bed that has no named one: the unnamed stay if it is theirs, or a new one. */
export async function startStay(tx: Queryable, bed: string, whose: WhoseSignal): Promise<string> {
  const unnamed = await stayInBed(tx, bed);
  if (!unnamed || whose !== "theirs") {
    const id = randomUUID();
    await enterBed(tx, id, bed, whose);
    return id;
  }
  // A standby was for whoever was expected back, and an admission says that a patient is here.
  await tx.query("UPDATE stays SET standby_until = NULL WHERE id = $1", [unnamed.id]);
  await separateFromEarlierStay(tx, unnamed);
  return unnamed.id;
}

export async function openUnnamedStay(tx: Queryable, { bed, stayId, fromMs, continues }: UnnamedStay): Promise<void> {
  // A short stay may have come and gone before the router heard of it.
  const vacated = await lastVacated(tx, bed);
  await placeInBed(tx, stayId, bed, new Date(Math.max(fromMs, vacated?.getTime() ?? fromMs)));
  if (!continues) return;
  await tx.query(
    `UPDATE stays SET (continues, limits, paced, no_ecg, profile, relearn, st_baseline) =
      (SELECT id, limits, paced, no_ecg, profile, relearn, st_baseline FROM stays WHERE id = $2) WHERE id = $1`,
    [stayId, continues],
  );
  await raiseDoubt(tx, { bed, kind: "still-connected", stayId, otherStayId: continues });
}

/** Takes from an unnamed stay the settings that it had kept of the patient before. */
export async function separateFromEarlierStay(tx: Queryable, { id, continues }: StayRecord): Promise<void> {
  if (!continues) return;
  const sql = `UPDATE stays SET continues = NULL, limits = DEFAULT, paced = DEFAULT, no_ecg = DEFAULT, profile = DEFAULT,
    relearn = NULL, st_baseline = NULL WHERE id = $1`;
  await tx.query(sql, [id]);
  await tx.query("DELETE FROM doubts WHERE stay_id = $1 AND kind = 'still-connected'", [id]);
}
