import { randomUUID } from "node:crypto";
import type { WardSnapshot } from "../../../protocol/api/routing.ts";
import {
  type Assignment,
  type AssignmentRequest,
  checkLimits,
  DEFAULT_UNIT,
  MAX_SHIFT_MS,
  type Unit,
  type Ward,
} from "../../../protocol/api/ward.ts";
import { withDefaultLimits } from "../../../protocol/messages/limits.ts";
import type { UnitProfile } from "../../../protocol/messages/profile.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Database, Queryable } from "../database.ts";
import { putBed, readBeds, removeBed } from "./beds.ts";
import { doubtViews } from "./doubts.ts";
import { hospitalFeed } from "./hospital-feed.ts";
import { changeWard, checkUnits, exists, iso, removeRow } from "./sql.ts";
import { findStays, publicStay } from "./stay-records.ts";
import { stayStore } from "./stays.ts";

/** Those who can answer an alarm. */
export const responders = (db: Queryable): Promise<WardSnapshot["staff"]> =>
  db.query(
    "SELECT id, name, email, units FROM staff WHERE role IN ('admin', 'clinician') AND NOT disabled ORDER BY name",
  );

/** The present and coming shifts. */
export const assignments = (db: Queryable): Promise<Assignment[]> =>
  db.query(
    `SELECT id, staff_id AS "staffId", unit, duty, beds, ${iso("from_time")} AS "from", ${iso("to_time")} AS "to"
      FROM assignments WHERE to_time > $1 ORDER BY from_time, id`,
    [db.now()],
  );

async function checkAssignment(db: Queryable, { staffId, unit, duty, beds, from, to }: AssignmentRequest) {
  const refuse = (message: string) => new WardbeatError("bad-assignment", message);
  const lengthMs = Date.parse(to) - Date.parse(from);
  if (!(lengthMs > 0 && lengthMs <= MAX_SHIFT_MS)) {
    throw refuse(`A shift ends after it starts, and within ${MAX_SHIFT_MS / 3_600_000} hours.`);
  }
  if (Date.parse(to) <= db.now().getTime()) throw refuse("This shift is already over.");
  if ((duty === "charge") !== (beds.length === 0))
    throw refuse("A nurse or buddy needs beds; a charge nurse has none.");
  await checkUnits(db, [unit]);
  if (!(await responders(db)).some(({ id, units }) => id === staffId && units.includes(unit))) {
    throw refuse(`"${staffId}" is not a clinician of the unit "${unit}".`);
  }
  const [stray] = await db.query<{ id: string }>(
    "SELECT unnest($1::text[]) AS id EXCEPT SELECT id FROM beds WHERE unit = $2",
    [beds, unit],
  );
  if (stray) throw refuse(`Bed ${stray.id} is not in the unit "${unit}".`);
}

export function wardStore(db: Database): Ward {
  return {
    ...stayStore(db),
    ...hospitalFeed(db),

    async view() {
      const stays = new Map((await findStays(db, "discharged IS NULL")).map((stay) => [stay.bed, publicStay(stay)]));
      const beds = await readBeds(db);
      const doubts = await doubtViews(db);
      const doubtsOf = (id: string) => doubts.flatMap(({ bed, ...doubt }) => (bed === id ? [doubt] : []));
      return {
        units: await db.query<Unit>("SELECT id, name FROM units ORDER BY name"),
        beds: beds.map((bed) => ({ ...bed, stay: stays.get(bed.id) ?? null, doubts: doubtsOf(bed.id) })),
        staff: (await responders(db)).map(({ id, name, units }) => ({ id, name, units })),
        assignments: await assignments(db),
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

    assign: (request) =>
      changeWard(db, async (tx) => {
        await checkAssignment(tx, request);
        const id = randomUUID();
        const { staffId, unit, duty, beds, from, to } = request;
        const values = [id, staffId, unit, duty, beds, new Date(from), new Date(to)];
        await tx.query("INSERT INTO assignments VALUES ($1, $2, $3, $4, $5, $6, $7)", values);
        return { id, ...request };
      }),

    unassign: (id) => removeRow(db, "assignment", id),
  };
}
