import { BedNames } from "../../../protocol/api/bed-names.ts";
import { type Bed, DEFAULT_UNIT } from "../../../protocol/api/ward.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Queryable } from "../database.ts";
import { closeStay, lastVacated } from "./placements.ts";
import { checkUnits, removeRow } from "./sql.ts";
import { stayInBed } from "./stay-records.ts";

export const readBeds = (db: Queryable): Promise<Required<Bed>[]> =>
  db.query("SELECT id, unit, label, aliases FROM beds ORDER BY id");

export const readBedNames = async (db: Queryable): Promise<BedNames> => new BedNames(await readBeds(db));

/** Leaves a bed's history, up to `until`, with the unit that the bed is in now. */
async function leaveHistoryWithUnit(tx: Queryable, id: string, until: Date): Promise<void> {
  await tx.query(
    `INSERT INTO past_units SELECT id, $2, unit FROM beds
      WHERE id = $1 AND NOT EXISTS (SELECT FROM past_units WHERE bed = $1 AND until >= $2)`,
    [id, until],
  );
}

export async function removeBed(tx: Queryable, id: string): Promise<void> {
  if (await stayInBed(tx, id)) throw new WardbeatError("bed-occupied", `Bed ${id} has a stay. Discharge it first.`);
  const vacated = await lastVacated(tx, id);
  await leaveHistoryWithUnit(tx, id, vacated && vacated > tx.now() ? vacated : tx.now());
  await removeRow(tx, "bed", id);
  await tx.query("DELETE FROM doubts WHERE bed = $1", [id]);
}

/**
 * Makes a name free to be an alias. A monitor that sends the name has made a bed of it, which could not be removed by
 * hand, since its signal opens a stay again at once.
 */
async function freeName(tx: Queryable, alias: string, others: Required<Bed>[]): Promise<void> {
  const isAlias = (name: string) => name.toLowerCase() === alias.toLowerCase();
  for (const { id, unit, aliases } of others.filter((bed) => [bed.id, ...bed.aliases].some(isAlias))) {
    const stay = await stayInBed(tx, id);
    if (unit !== DEFAULT_UNIT || aliases.length > 0 || stay?.patient) {
      throw new WardbeatError("id-taken", `"${alias}" is a name of bed ${id}, which is set up or has a patient.`);
    }
    if (stay) await closeStay(tx, stay.id, "message");
    await removeBed(tx, id);
  }
}

export async function putBed(tx: Queryable, { id: name, unit, label, aliases }: Bed): Promise<Required<Bed>> {
  await checkUnits(tx, [unit]);
  const beds = await readBeds(tx);
  const id = new BedNames(beds).idOf(name);
  const before = beds.find((bed) => bed.id === id);
  const others = beds.filter((bed) => bed.id !== id);
  const distinct = aliases && [...new Map(aliases.map((alias) => [alias.toLowerCase(), alias])).values()];
  for (const alias of distinct ?? []) await freeName(tx, alias, others);
  // A patient who is in the bed moves with it.
  const vacated = before && before.unit !== unit ? await lastVacated(tx, id) : null;
  if (vacated) await leaveHistoryWithUnit(tx, id, vacated);
  const bed = { id, unit, label, aliases: distinct ?? before?.aliases ?? [] };
  await tx.query(
    `INSERT INTO beds (id, unit, label, aliases) VALUES ($1, $2, $3, $4)
      ON CONFLICT (id) DO UPDATE SET unit = $2, label = $3, aliases = $4`,
    [id, unit, label, bed.aliases],
  );
  return bed;
}
