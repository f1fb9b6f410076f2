import type { StationLayout } from "../../../protocol/api/station-layout.ts";
import { checkLimits, DEFAULT_UNIT, type Unit, type Ward } from "../../../protocol/api/ward.ts";
import { withDefaultLimits } from "../../../protocol/messages/limits.ts";
import type { UnitProfile } from "../../../protocol/messages/profile.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Database } from "../database.ts";
import { putBed, readBeds, removeBed } from "./beds.ts";
import { doubtViews } from "./doubts.ts";
import { hospitalFeed } from "./hospital-feed.ts";
import { putLayout, readTileLeads, setTileLead } from "./layout.ts";
import { readRoster, shiftStore } from "./shifts.ts";
import { changeWard, checkUnits, exists, removeRow } from "./sql.ts";
import { findStays, publicStay } from "./stay-records.ts";
import { stayStore } from "./stays.ts";

export function wardStore(db: Database): Ward {
  return {
    ...stayStore(db),
    ...shiftStore(db),
    ...hospitalFeed(db),

    async view() {
      const stays = new Map((await findStays(db, "discharged IS NULL")).map((stay) => [stay.bed, publicStay(stay)]));
      const beds = await readBeds(db);
      const doubts = await doubtViews(db);
      const doubtsOf = (id: string) => doubts.flatMap(({ bed, ...doubt }) => (bed === id ? [doubt] : []));
      const { staff, assignments, breaks } = await readRoster(db);
      const units = await db.query<Unit & { layout: StationLayout | null }>(
        "SELECT id, name, layout FROM units ORDER BY name",
      );
      const tileLeads = await readTileLeads(db);
      return {
        units: units.map(({ layout, ...unit }) => (layout ? { ...unit, layout } : unit)),
        beds: beds.map((bed) => ({
          ...bed,
          stay: stays.get(bed.id) ?? null,
          doubts: doubtsOf(bed.id),
          tileLead: tileLeads.get(bed.id),
        })),
        staff: staff.map(({ id, name, units }) => ({ id, name, units })),
        assignments,
        breaks,
      };
    },

    async putUnit({ id, name }) {
      await db.query("INSERT INTO units VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET name = $2", [id, name]);
    },

    async unitProfile(id) {
      await checkUnits(db, [id]);
      return (await db.query<{ profile: UnitProfile }>("SELECT profile FROM units WHERE id = $1", [id]))[0].profile;
    },

    putUnitProfile: (id, profile) =>
      changeWard(db, async (tx) => {
        await checkUnits(tx, [id]);
        checkLimits(withDefaultLimits(profile.limits));
        await tx.query("UPDATE units SET profile = $2 WHERE id = $1", [id, profile]);
      }),

    putLayout: (unit, layout) => changeWard(db, (tx) => putLayout(tx, unit, layout)),

    setTileLead: (bed, lead) => setTileLead(db, bed, lead),

    removeUnit: (id) =>
      changeWard(db, async (tx) => {
        if (id === DEFAULT_UNIT)
          throw new WardbeatError("unit-in-use", "This unit takes the beds that nobody has set up.");
        if (await exists(tx, "beds WHERE unit = $1", [id])) {
          throw new WardbeatError("unit-in-use", `The unit "${id}" has beds. Move or remove them first.`);
        }
        await removeRow(tx, "unit", id);
        await tx.query("UPDATE staff SET units = array_remove(units, $1)", [id]);
      }),

    putBed: (bed) => changeWard(db, (tx) => putBed(tx, bed)),

    removeBed: (id) => changeWard(db, (tx) => removeBed(tx, id)),
  };
}
