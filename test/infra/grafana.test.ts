import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, it } from "vitest";
import { alarmOf, MEASURED, resultOf } from "../../research/fixtures/messages.ts";
import { HOUR_MS, isoTime, MINUTE_MS } from "../../support/time.ts";
import { freshStore, query } from "../helpers/database.ts";
import { found, needs } from "../helpers/needs.ts";

const FOLDER = "infra/grafana";
const NOW_MS = Math.floor(Date.now() / MINUTE_MS) * MINUTE_MS;

/** Every query of every dashboard: those of its variables, its annotations and its panels. */
const QUERIES = readdirSync(`${FOLDER}/dashboards`).flatMap((file) => {
  const { templating, annotations, panels } = JSON.parse(readFileSync(`${FOLDER}/dashboards/${file}`, "utf8"));
  return [...templating.list, ...(annotations?.list ?? []), ...panels].map((part) => {
    const { rawSql = part.query, format } = part.target ?? part.targets?.[0] ?? {};
    return { name: `${file}: ${part.title ?? part.name}`, sql: rawSql as string, format, uid: part.datasource.uid };
  });
});

/** Expands the macros as Grafana's manual says that its PostgreSQL source does on TimescaleDB. */
function expand(sql: string, variables: Record<string, string>): string {
  const [from, to] = [NOW_MS - HOUR_MS, NOW_MS + HOUR_MS].map((timeMs) => `'${isoTime(timeMs)}'`);
  return sql
    .replaceAll("$__interval", "'1m'")
    .replace(/\$__timeGroupAlias\((\w+), ('\w+'), \w+\)/g, 'time_bucket($2, $1) AS "time"')
    .replace(/\$__timeFilter\((\w+)\)/g, `$1 BETWEEN ${from} AND ${to}`)
    .replaceAll("$__timeFrom()", from)
    .replaceAll("$__timeTo()", to)
    .replace(/\$\{(\w+):sqlstring\}/g, (_, name) => `'${variables[name]}'`);
}

needs("timescale").describe("Grafana's dashboards", () => {
  // Roles belong to the whole server, which other runs may share.
  const role = `grafana_${randomBytes(6).toString("hex")}`;
  const password = randomBytes(12).toString("hex");
  const variables = { bed: "G1", unit: "ward", stay: "", vital: "spo2" };
  let store: Awaited<ReturnType<typeof freshStore>>;
  const read = (sql: string) =>
    query(Object.assign(new URL(store.url), { username: role, password }).href, expand(sql, variables));
  const panel = (name: string) => read(QUERIES.find((one) => one.name === name)?.sql ?? "no such panel");

  beforeAll(async () => {
    store = await freshStore("timescale");
    const setUp = readFileSync(`${FOLDER}/role.sql`, "utf8").replaceAll("wardbeat_grafana", role);
    await query(store.url, `${setUp}${setUp} ALTER ROLE ${role} PASSWORD '${password}'`);
    variables.stay = (await store.ward.admit("G1", { patient: { name: "Secret Name", identifier: "Secret-1" } })).id;
    await query(store.url, "UPDATE placements SET from_time = $1", [new Date(NOW_MS - 2 * MINUTE_MS)]);
    // The bed's first minute, at 100 bpm, was an earlier patient's.
    const results = Array.from({ length: 180 }, (_, i) =>
      resultOf("G1", NOW_MS - i * 1000, { ...MEASURED, heartRateBpm: i < 120 ? 60 : 100 }),
    );
    await store.results.write(results);
    await store.readings.write([{ bed: "G1", device: "", timeMs: NOW_MS - MINUTE_MS, values: { spo2: 96 } }]);
    await store.trends.rollUp(0);
    const answered = { stayId: variables.stay, raisedMs: NOW_MS, acknowledgedBy: "Secret Nurse", answerTimeMs: 8000 };
    await store.alarmRecords.write([
      alarmOf("G1", answered),
      alarmOf("G1", { ...answered, id: "off", kind: "lead-off", priority: "medium" }),
    ]);
  });
  afterAll(async () => {
    await store.close();
    await query(found.timescale, `DROP ROLE ${role}`);
  });

  it.each(QUERIES)("get values for $name", async ({ sql, format, uid }) => {
    const rows = await read(sql);
    expect(rows).not.toEqual([]);
    expect(Object.values(rows[0])).not.toContain(null);
    if (format === "time_series") expect(rows[0].time).toBeInstanceOf(Date);
    expect(readFileSync(`${FOLDER}/provisioning/datasources/wardbeat.yaml`, "utf8")).toContain(`uid: ${uid}\n`);
  });

  it("show a stay's own minutes, and count alarms as they were", async () => {
    expect((await panel("patient.json: Heart rate (bpm)")).map((row) => row.Mean)).toEqual([60, 60]);
    expect(await panel("alarms.json: Noisiest beds")).toMatchObject([
      { Bed: "G1", Alarms: "2", "Median answer (s)": 8 },
    ]);
  });

  it("read with a role that sees no name and changes nothing", async () => {
    const relations = await query(
      store.url,
      "SELECT table_schema AS schema, table_name AS name FROM information_schema.tables WHERE table_schema IN ('public', 'reporting')",
    );
    expect(relations).toContainEqual({ schema: "public", name: "patients" });
    for (const { schema, name } of relations) {
      const all = read(`SELECT * FROM ${schema}.${name}`);
      if (schema === "public") await expect(all).rejects.toThrow("permission denied");
      else expect(JSON.stringify(await all)).not.toContain("Secret");
    }
    for (const change of [
      "DELETE FROM reporting.beds",
      "CREATE TABLE reporting.mine ()",
      "CREATE TABLE public.mine ()",
    ]) {
      await expect(read(change)).rejects.toThrow("permission denied");
    }
  });
});
