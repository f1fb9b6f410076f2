import type { StationLayout } from "../../../protocol/api/station-layout.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Queryable } from "../database.ts";
import { readBeds } from "./beds.ts";
import { checkUnits, notFound } from "./sql.ts";

export async function putLayout(tx: Queryable, unit: string, layout: StationLayout | null): Promise<void> {
  await checkUnits(tx, [unit]);
  const beds = await readBeds(tx);
  const placed = layout?.places.filter((id) => id !== null) ?? [];
  for (const [index, id] of placed.entries()) {
    if (placed.indexOf(id) < index) throw new WardbeatError("bad-layout", `Bed ${id} has two places.`);
    if (!beds.some((bed) => bed.id === id && bed.unit === unit)) {
      throw new WardbeatError("bad-layout", `Bed ${id} is not in the unit "${unit}".`);
    }
  }
  await tx.query("UPDATE units SET layout = $2 WHERE id = $1", [unit, layout]);
}

export async function setTileLead(db: Queryable, bed: string, lead: string | null): Promise<void> {
  const changed = await db.query("UPDATE beds SET tile_lead = $2 WHERE id = $1 RETURNING id", [bed, lead]);
  if (changed.length === 0) throw notFound("bed", bed);
}

/** The lead of each bed that has one chosen. */
export async function readTileLeads(db: Queryable): Promise<Map<string, string>> {
  const rows = await db.query<{ id: string; lead: string }>(
    "SELECT id, tile_lead AS lead FROM beds WHERE tile_lead IS NOT NULL",
  );
  return new Map(rows.map(({ id, lead }) => [id, lead]));
}
