import { createHash } from "node:crypto";
import type { AdtEvent } from "../../../protocol/api/adt.ts";
import type { HospitalIds } from "../../../protocol/api/identity.ts";
import { DAY_MS } from "../../../support/time.ts";
import type { Queryable } from "../database.ts";

/** Events about where a patient is are ordered apart from those about who they are. */
export type Subject = "place" | "details";

/** Longer than an interface engine holds a queue. */
const KEEP_MS = 14 * DAY_MS;

/** The feed covers the whole hospital, so these rows name nobody. */
const hash = (...parts: (string | undefined)[]): string =>
  createHash("sha256").update(JSON.stringify(parts).toLowerCase()).digest("base64url");
const patientKeys = ({ patientIds }: HospitalIds): string[] =>
  patientIds.map(({ id, authority, universalAuthority }) => hash(id, authority ?? universalAuthority));
const visitKey = ({ visit }: HospitalIds): string => (visit ? hash(visit) : "");

/** By how much an event is older than the latest that was applied to its patient and visit, or 0 if it is not. */
export async function outdatedByMs(tx: Queryable, { identity, recorded }: AdtEvent, subject: Subject): Promise<number> {
  if (!recorded) return 0;
  const [{ latest }] = await tx.query<{ latest: Date | null }>(
    `SELECT max(time) AS latest FROM adt_times
      WHERE patient = ANY($1) AND subject = $2 AND ($2 = 'details' OR $3 = '' OR visit IN ('', $3))`,
    [patientKeys(identity), subject, visitKey(identity)],
  );
  return latest ? Math.max(0, latest.getTime() - recorded.toMs) : 0;
}

/** `names` are the patient's and the visit's, if the event is to count for others than its own. */
export async function noteEventTime(
  tx: Queryable,
  { identity, recorded }: AdtEvent,
  subject: Subject,
  names: HospitalIds = identity,
): Promise<void> {
  const nowMs = tx.now().getTime();
  // A wrong year would make every later event look old.
  if (!recorded || recorded.fromMs > nowMs + DAY_MS) return;
  await tx.query("DELETE FROM adt_times WHERE written < $1", [new Date(nowMs - KEEP_MS)]);
  await tx.query(
    `INSERT INTO adt_times SELECT DISTINCT unnest($1::text[]), $2, $3, $4::timestamptz, $5::timestamptz
      ON CONFLICT (patient, visit, subject) DO UPDATE SET time = greatest(adt_times.time, $4), written = $5`,
    [patientKeys(names), visitKey(names), subject, new Date(recorded.fromMs), tx.now()],
  );
}
