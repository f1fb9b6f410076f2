import type { BedScope, FoundStay } from "../../../protocol/api/review.ts";
import type { ReviewStore } from "../../../protocol/ports/store/review.ts";
import type { Database } from "../database.ts";
import { inScope, scopeValues } from "../spans.ts";
import { iso } from "../ward/sql.ts";
import { PATIENT_JSON } from "../ward/stay-records.ts";

/** Accents and apostrophes are ignored. Both JavaScript and PostgreSQL read this pattern. */
const IGNORED = "[\\u0300-\\u036f\\u0027\\u2019\\u02bc]";
/** Letters whose stroke or shape Unicode does not take apart, and what people type for them. */
const PLAIN_LETTERS = { from: "ØøŁłĐđıς", to: "OoLlDdiσ" };

const IDENTIFIERS = `jsonb_path_query_array(hospital_ids, '$.patientIds[*].id')::text`;
const SEARCHED = `translate(regexp_replace(normalize(concat_ws(' ', name, identifier, ${IDENTIFIERS}), NFKD),
  '${IGNORED}', '', 'g'), '${PLAIN_LETTERS.from}', '${PLAIN_LETTERS.to}')`;

/** A regular expression for each word. It spells out both cases, since the database's locale may know only ASCII. */
function patternsOf(text: string): string[] {
  const plain = (letter: string) => PLAIN_LETTERS.to[PLAIN_LETTERS.from.indexOf(letter)] ?? letter;
  const escaped = (letters: string) =>
    [...letters].map((letter) => `\\U${letter.codePointAt(0)?.toString(16).padStart(8, "0")}`).join("");
  const eitherCase = (letter: string) =>
    `(?:${[letter, letter.toLowerCase(), letter.toUpperCase()].map(escaped).join("|")})`;
  const words = text
    .normalize("NFKD")
    .replace(new RegExp(IGNORED, "gu"), "")
    .split(/[\s,^]+/);
  return words.filter(Boolean).map((word) => [...word].map(plain).map(eitherCase).join(""));
}

export async function findPatient(db: Database, text: string, visible: BedScope, limit: number): Promise<FoundStay[]> {
  const patterns = patternsOf(text);
  if (patterns.length === 0) return [];
  return db.query(
    `SELECT id AS stay, bed, ${PATIENT_JSON} AS patient, ${iso("admitted")} AS "admittedAt",
       ${iso("discharged")} AS "dischargedAt"
     FROM patients JOIN stays ON id = stay_id,
       LATERAL (SELECT bed, to_time FROM placements WHERE stay_id = id ORDER BY serial DESC LIMIT 1) latest
     WHERE ${SEARCHED} ~ ALL($1) AND ${inScope(2, "latest.bed", "coalesce(latest.to_time, $4)")}
     ORDER BY discharged IS NULL DESC, admitted DESC, id LIMIT $5`,
    [patterns, ...scopeValues(visible), db.now(), limit],
  );
}

export async function staysOfAlarms(db: Database, alarms: Parameters<ReviewStore["staysOfAlarms"]>[0]) {
  // An alarm of late signal carries the stay that was in the bed when the signal came, which may be another.
  const rows = await db.query<{ id: string | null; patient: FoundStay["patient"] }>(
    `SELECT id, (SELECT ${PATIENT_JSON} FROM patients WHERE stay_id = id) AS patient
     FROM unnest($1::text[], $2::timestamptz[], $3::text[]) WITH ORDINALITY AS alarm (bed, raised, stay, place),
       LATERAL (SELECT coalesce((SELECT stay_id FROM placements WHERE placements.bed = alarm.bed AND from_time < raised
         AND coalesce(to_time, 'infinity') >= raised ORDER BY serial DESC LIMIT 1), stay) AS id) owner
     ORDER BY place`,
    [
      alarms.map(({ sourceBed }) => sourceBed),
      alarms.map(({ raisedMs }) => new Date(raisedMs)),
      alarms.map(({ late, stayId }) => (late ? null : stayId)),
    ],
  );
  return rows.map(({ id, patient }) => (id === null ? null : { id, patient }));
}
