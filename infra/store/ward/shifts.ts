import { randomUUID } from "node:crypto";
import type { WardSnapshot } from "../../../protocol/api/routing.ts";
import {
  type Assignment,
  type AssignmentRequest,
  type Break,
  breakOf,
  isInForce,
  MAX_SHIFT_MS,
  type Shifts,
  usualEndMs,
} from "../../../protocol/api/shifts.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { HOUR_MS, isoTime, MINUTE_MS } from "../../../support/time.ts";
import type { Database, Queryable } from "../database.ts";
import { changeWard, checkUnits, exists, iso, notFound, removeRow } from "./sql.ts";

type StoredRoster = Required<Pick<WardSnapshot, "staff" | "assignments" | "breaks">>;

const notEnded = (table: string) =>
  `${iso("from_time")} AS "from", ${iso("to_time")} AS "to" FROM ${table} WHERE to_time > $1 ORDER BY from_time, id`;

export async function readRoster(db: Queryable): Promise<StoredRoster> {
  const now = [db.now()];
  return {
    staff: await db.query(
      "SELECT id, name, email, units FROM staff WHERE role IN ('admin', 'clinician') AND NOT disabled ORDER BY name",
    ),
    assignments: await db.query(`SELECT id, staff_id AS "staffId", unit, duty, beds, ${notEnded("assignments")}`, now),
    breaks: await db.query(`SELECT id, unit, staff_id AS "staffId", cover_id AS "coverId", ${notEnded("breaks")}`, now),
  };
}

const refuse = (message: string) => new WardbeatError("bad-assignment", message);

/** Gives the member's name. */
function checkMember({ staff }: StoredRoster, unit: string, staffId: string): string {
  const member = staff.find(({ id, units }) => id === staffId && units.includes(unit));
  if (!member) throw refuse(`"${staffId}" is not a clinician of the unit "${unit}".`);
  return member.name;
}

async function checkAssignment(db: Queryable, { staffId, unit, duty, beds, from, to }: AssignmentRequest) {
  const lengthMs = Date.parse(to) - Date.parse(from);
  if (!(lengthMs > 0 && lengthMs <= MAX_SHIFT_MS)) {
    throw refuse(`A shift ends after it starts, and within ${MAX_SHIFT_MS / HOUR_MS} hours.`);
  }
  if (Date.parse(to) <= db.now().getTime()) throw refuse("This shift is already over.");
  if ((duty === "charge") !== (beds.length === 0))
    throw refuse("A nurse or buddy needs beds; a charge nurse has none.");
  await checkUnits(db, [unit]);
  checkMember(await readRoster(db), unit, staffId);
  const [stray] = await db.query<{ id: string }>(
    "SELECT unnest($1::text[]) AS id EXCEPT SELECT id FROM beds WHERE unit = $2",
    [beds, unit],
  );
  if (stray) throw refuse(`Bed ${stray.id} is not in the unit "${unit}".`);
}

async function write(tx: Queryable, shift: Assignment): Promise<Assignment> {
  const { id, staffId, unit, duty, beds, from, to } = shift;
  await tx.query(
    `INSERT INTO assignments VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (id) DO UPDATE
      SET staff_id = $2, unit = $3, duty = $4, beds = $5, from_time = $6, to_time = $7`,
    [id, staffId, unit, duty, beds, new Date(from), new Date(to)],
  );
  return shift;
}

async function presentShifts(tx: Queryable, unit: string): Promise<Assignment[]> {
  const { assignments } = await readRoster(tx);
  return assignments.filter((shift) => shift.unit === unit && isInForce(shift, tx.now().getTime()));
}

/** Ends a shift now for some of its beds. That part remains as a past shift, which tells a handover when it began. */
async function release(tx: Queryable, shift: Assignment, beds: string[]): Promise<void> {
  const ended = { ...shift, to: tx.now().toISOString() };
  const kept = shift.beds.filter((bed) => !beds.includes(bed));
  if (kept.length === 0) {
    await write(tx, ended);
  } else if (kept.length < shift.beds.length) {
    await write(tx, { ...shift, beds: kept });
    await write(tx, { ...ended, id: randomUUID(), beds: shift.beds.filter((bed) => beds.includes(bed)) });
  }
}

/** Gives a duty from now on. It joins a present shift of the taker's that ends at the same time. */
async function take(tx: Queryable, duty: Omit<AssignmentRequest, "from">): Promise<Assignment> {
  const request = { ...duty, from: tx.now().toISOString() };
  await checkAssignment(tx, request);
  const same = (await presentShifts(tx, duty.unit)).find(
    (shift) =>
      shift.staffId === duty.staffId && shift.duty === duty.duty && Date.parse(shift.to) === Date.parse(duty.to),
  );
  if (!same) return write(tx, { ...request, id: randomUUID() });
  return write(tx, { ...same, beds: [...new Set([...same.beds, ...duty.beds])] });
}

const usualEnd = async (tx: Queryable, unit: string, staffId: string): Promise<string> =>
  isoTime(usualEndMs(await readRoster(tx), unit, staffId, tx.now().getTime()));

const END_BREAKS = "UPDATE breaks SET to_time = $1 WHERE to_time > $1 AND";

export function shiftStore(db: Database): Shifts {
  return {
    assign: (request) =>
      changeWard(db, async (tx) => {
        await checkAssignment(tx, request);
        return write(tx, { id: randomUUID(), ...request });
      }),

    reassign: (id, request) =>
      changeWard(db, async (tx) => {
        const isOpen = await exists(tx, "assignments WHERE id = $1 AND to_time > $2", [id, tx.now()]);
        if (!isOpen) throw notFound("assignment", id);
        await checkAssignment(tx, request);
        return write(tx, { id, ...request });
      }),

    unassign: (id) => removeRow(db, "assignment", id),

    moveBeds: (unit, { beds, staffId, until }) =>
      changeWard(db, async (tx) => {
        const to = until ?? (await usualEnd(tx, unit, staffId));
        for (const shift of await presentShifts(tx, unit)) {
          if (shift.duty === "nurse") await release(tx, shift, beds);
        }
        return [await take(tx, { staffId, unit, duty: "nurse", beds, to })];
      }),

    handOver: (unit, { fromStaffId, staffId, until }) =>
      changeWard(db, async (tx) => {
        if (fromStaffId === staffId) throw refuse("A shift is handed over to someone else.");
        const shifts = (await presentShifts(tx, unit)).filter((shift) => shift.staffId === fromStaffId);
        if (shifts.length === 0) throw refuse(`"${fromStaffId}" has no shift in the unit "${unit}" now.`);
        const to = until ?? (await usualEnd(tx, unit, staffId));
        const inUnit = (await tx.query<{ id: string }>("SELECT id FROM beds WHERE unit = $1", [unit])).map(
          ({ id }) => id,
        );
        const taken = new Map<string, Assignment>();
        for (const shift of shifts) {
          await release(tx, shift, shift.beds);
          // A bed may have left the unit since the shift was assigned.
          const beds = shift.beds.filter((bed) => inUnit.includes(bed));
          if (beds.length === 0 && shift.duty !== "charge") continue;
          const next = await take(tx, { staffId, unit, duty: shift.duty, beds, to });
          taken.set(next.id, next);
        }
        // Whoever takes over is present, and covers the breaks that the leaver was covering.
        await tx.query(`${END_BREAKS} unit = $2 AND staff_id = ANY($3)`, [tx.now(), unit, [fromStaffId, staffId]]);
        await tx.query("UPDATE breaks SET cover_id = $4 WHERE to_time > $1 AND unit = $2 AND cover_id = $3", [
          tx.now(),
          unit,
          fromStaffId,
          staffId,
        ]);
        return [...taken.values()];
      }),

    startBreak: (unit, { staffId, coverId, minutes }) =>
      changeWard(db, async (tx): Promise<Break> => {
        const nowMs = tx.now().getTime();
        const roster = await readRoster(tx);
        checkMember(roster, unit, staffId);
        const coverName = checkMember(roster, unit, coverId);
        if (staffId === coverId) throw refuse("A break is covered by someone else.");
        if (breakOf(roster, unit, coverId, nowMs)) throw refuse(`${coverName} is on a break, and cannot cover one.`);
        await tx.query(`${END_BREAKS} unit = $2 AND staff_id = $3`, [tx.now(), unit, staffId]);
        const id = randomUUID();
        const from = isoTime(nowMs);
        const to = isoTime(nowMs + minutes * MINUTE_MS);
        await tx.query("INSERT INTO breaks VALUES ($1, $2, $3, $4, $5, $6)", [id, unit, staffId, coverId, from, to]);
        return { id, unit, staffId, coverId, from, to };
      }),

    async endBreak(id) {
      await db.query(`${END_BREAKS} id = $2`, [db.now(), id]);
    },
  };
}
