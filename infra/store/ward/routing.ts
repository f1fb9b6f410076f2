import type { OutsideChannel, RoutedBed, RoutingStore, WardSnapshot } from "../../../protocol/api/routing.ts";
import { type Alarm, type BedStatus, TIERS, tierRank } from "../../../protocol/messages/alarm.ts";
import { withDefaultLimits } from "../../../protocol/messages/limits.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { type Database, insertRows, type Queryable } from "../database.ts";
import { openUnnamedStay } from "./arrivals.ts";
import { readBedNames } from "./beds.ts";
import { readPhones, readPushKeys } from "./phones.ts";
import { readRoster } from "./shifts.ts";
import { auditInTransaction, changeWard, checkUnits, epochMs, exists, removeRow } from "./sql.ts";
import { STAY_LIMITS } from "./stay-records.ts";

/** What a router needs of the stay `s` in the placement `p`. */
const ROUTED_STAY = `json_build_object('id', s.id, 'fromMs', ${epochMs("from_time")}, 'limits', ${STAY_LIMITS},
  'paced', paced, 'noEcg', no_ecg, 'profile', s.profile, 'stBaseline', st_baseline,
  'standbyUntilMs', ${epochMs("standby_until")}, 'relearnMs', coalesce(${epochMs("relearn")}, 0), 'continues', continues)`;
const PLACED = "placements p JOIN stays s ON s.id = stay_id WHERE bed = beds.id";
const BEDS = `SELECT id, unit, label, aliases,
    (SELECT profile ->> 'doubtedMonitorAlarms' = 'spare' FROM units WHERE units.id = beds.unit) AS "sparesDoubted",
    (SELECT location FROM hl7_locations WHERE bed = ANY (ARRAY(SELECT lower(unnest(aliases || beds.id))))
      ORDER BY from_adt DESC, bed LIMIT 1) AS "hl7Location",
    (SELECT ${ROUTED_STAY} FROM ${PLACED} AND to_time IS NULL) AS stay,
    (SELECT json_build_object('stayId', stay_id, 'atMs', ${epochMs("coalesce(noted_time, to_time)")},
        'unconfirmed', CASE WHEN unconfirmed THEN ${ROUTED_STAY} END)
      FROM ${PLACED} AND to_time IS NOT NULL ORDER BY serial DESC LIMIT 1) AS vacated
  FROM beds`;
const DISCHARGED = `SELECT id,
    (SELECT unconfirmed FROM placements WHERE stay_id = id ORDER BY serial DESC LIMIT 1) AS unconfirmed
  FROM stays WHERE discharged IS NOT NULL AND NOT superseded
  AND (discharged > $1::timestamptz - interval '1 hour' OR id IN (SELECT state ->> 'stayId' FROM alarms WHERE ended IS NULL))`;
const PAST_UNITS = `SELECT bed, unit, ${epochMs("until")} AS "untilMs" FROM past_units ORDER BY until`;
const RECENT_ALARMS = `SELECT state FROM alarms WHERE ended IS NULL UNION ALL
  (SELECT DISTINCT ON (bed, kind, state -> 'late') state FROM alarms WHERE ended > $1::timestamptz - interval '1 hour'
    ORDER BY bed, kind, state -> 'late', ended DESC)`;
const SAVE_ST_BASELINES = `UPDATE stays SET st_baseline = baseline
  FROM jsonb_to_recordset($1) AS given ("stayId" text, "relearnMs" float8, baseline jsonb)
  WHERE id = "stayId" AND coalesce(${epochMs("relearn")}, 0) = "relearnMs"`;
const PUT_LOCATION = `INSERT INTO hl7_locations AS known VALUES (lower($1), $2, $3)
  ON CONFLICT (bed) DO UPDATE SET location = $2, from_adt = $3
  WHERE $3 >= known.from_adt AND (known.location, known.from_adt) <> ($2, $3)`;

async function readSnapshot(tx: Queryable): Promise<WardSnapshot> {
  // Without one snapshot for all queries, a stay that is being transferred could seem to be in no bed.
  await tx.query("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ");
  const beds = await tx.query<RoutedBed>(BEDS);
  for (const stay of beds.flatMap((bed) => [bed.stay, bed.vacated?.unconfirmed])) {
    if (stay) stay.limits = withDefaultLimits(stay.limits);
  }
  const discharged = await tx.query<{ id: string; unconfirmed: boolean }>(DISCHARGED, [tx.now()]);
  const channels = await tx.query<{ settings: OutsideChannel }>("SELECT settings FROM channels ORDER BY id");
  return {
    beds,
    ...(await readRoster(tx)),
    policies: await tx.query("SELECT unit, priority, policy FROM policies"),
    channels: channels.map(({ settings }) => settings),
    dischargedStayIds: discharged.map(({ id }) => id),
    unconfirmedStayIds: discharged.filter(({ unconfirmed }) => unconfirmed).map(({ id }) => id),
    pastUnits: await tx.query(PAST_UNITS),
    phones: await readPhones(tx),
    pushKeys: await readPushKeys(tx),
  };
}

export function routingStore(db: Database): RoutingStore {
  return {
    version: async () => (await db.query<{ version: string }>("SELECT version FROM ward_version"))[0].version,

    snapshot: () => db.transaction(readSnapshot),

    openUnnamedStays: (stays) =>
      changeWard(db, async (tx) => {
        const names = await readBedNames(tx);
        for (const stay of stays) {
          const { bed, stayId } = stay;
          const taken = await exists(tx, "placements WHERE (bed = $1 AND to_time IS NULL) OR stay_id = $2", [
            bed,
            stayId,
          ]);
          if (!taken && names.idOf(bed) === bed) await openUnnamedStay(tx, stay);
        }
      }),

    endStandbys: (standbys) =>
      changeWard(db, async (tx) => {
        for (const { bed, stayId, untilMs } of standbys) {
          const unchanged = "stays WHERE id = $1 AND standby_until = $2";
          if (!(await exists(tx, unchanged, [stayId, new Date(untilMs)]))) continue;
          await tx.query("UPDATE stays SET standby_until = NULL WHERE id = $1", [stayId]);
          await auditInTransaction(tx, "router", "standby", bed, { stay: stayId, until: null });
        }
      }),

    saveStBaselines: (baselines) =>
      changeWard(db, async (tx) => {
        await tx.query(SAVE_ST_BASELINES, [JSON.stringify(baselines)]);
      }),

    restore: async () => ({
      alarms: (await db.query<{ state: Alarm }>(RECENT_ALARMS, [db.now()])).map(({ state }) => state),
      statuses: (await db.query<{ status: BedStatus }>("SELECT status FROM bed_statuses")).map(({ status }) => status),
    }),

    saveStatuses: (statuses) =>
      insertRows(
        db,
        "bed_statuses",
        statuses.map((status) => ({ bed: status.bed, status })),
        "ON CONFLICT (bed) DO UPDATE SET status = excluded.status",
      ),

    async putHl7Location(bed, location, fromAdt) {
      await db.query(PUT_LOCATION, [bed, JSON.stringify(location), fromAdt]);
    },

    putPolicy: (unit, priority, policy) =>
      changeWard(db, async (tx) => {
        const ranks = policy.steps.map(({ tier }) => tierRank(tier));
        if (ranks.at(-1) !== tierRank("everyone") || ranks.some((each, index) => each <= ranks[index - 1])) {
          const order = TIERS.join(", ");
          throw new WardbeatError("bad-policy", `Steps keep the order ${order}, each once, and end with everyone.`);
        }
        await checkUnits(tx, [unit]);
        const sql = "INSERT INTO policies VALUES ($1, $2, $3) ON CONFLICT (unit, priority) DO UPDATE SET policy = $3";
        await tx.query(sql, [unit, priority, policy]);
      }),

    putChannel: (channel) =>
      changeWard(db, async (tx) => {
        if (channel.unit !== null) await checkUnits(tx, [channel.unit]);
        const sql = "INSERT INTO channels VALUES ($1, $2, $3) ON CONFLICT (id) DO UPDATE SET unit = $2, settings = $3";
        await tx.query(sql, [channel.id, channel.unit, channel]);
      }),

    removeChannel: (id) => removeRow(db, "channel", id),
  };
}
