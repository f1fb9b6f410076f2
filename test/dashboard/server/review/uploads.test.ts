import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { simulate } from "../../../../ingest/simulator/simulator.ts";
import { query } from "../../../helpers/database.ts";
import { csvOf, scratchFolder } from "../../../helpers/files.ts";
import { spawnWardbeat } from "../../../helpers/process.ts";
import { ADMIN_TOKEN, startWard, type TestWard } from "../../../helpers/ward.ts";
import { scp } from "../../../ingest/files/devices/write-scp.ts";
import { WFDB_HEADER, WFDB_SIGNALS } from "../../../ingest/files/samples.ts";

const { path, write } = scratchFolder();
const csv = csvOf(
  simulate({
    script: [
      { kind: "sinus", seconds: 65, pvcPerMinute: 6 },
      { kind: "asystole", seconds: 8 },
      { kind: "sinus", seconds: 15 },
    ],
  }),
);
let ward: TestWard;
beforeAll(async () => {
  ward = await startWard();
});
afterAll(() => ward.close());

async function upload(files: Record<string, string | Buffer>) {
  const body = new FormData();
  for (const [name, content] of Object.entries(files)) body.append("files", new Blob([Buffer.from(content)]), name);
  const response = await fetch(`${ward.url}/v1/uploads`, {
    method: "POST",
    body,
    headers: { authorization: `Bearer ${ADMIN_TOKEN}` },
  });
  return { status: response.status, body: JSON.parse(await response.text()) };
}

describe("an upload", () => {
  it("gets the report that analyze writes, pages nobody, and leaves nothing when it is deleted", async () => {
    const heard: unknown[] = [];
    for (const topic of ["frames", "results", "alarms"] as const) {
      await ward.bus.subscribe(
        topic,
        {},
        (messages) => void heard.push(...messages.filter(({ body }) => "bed" in body)),
      );
    }
    const { status, body } = await upload({ "arrest.csv": csv });
    expect(status).toBe(202);
    const own = `/v1/uploads/${body.id}`;
    expect((await spawnWardbeat(["analyze", write("arrest.csv", csv), "--report", path("out")]).ended).code).toBe(0);
    await expect
      .poll(async () => (await ward.call("GET", own)).body)
      .toMatchObject({ status: "ready", durationMs: 88_000, startedAt: null });

    const words = (page: string) => page.replace(/<[^>]*>/g, " ").replace(/\s+/g, " ");
    const report = words((await ward.call("GET", `${own}/report`)).body);
    expect(report).toContain("Asystole");
    expect(report).toBe(words(readFileSync(path("out/arrest.html"), "utf8")));
    expect(heard).toEqual([]);
    expect((await ward.call("GET", "/v1/ward")).body.beds).toEqual([]);

    expect((await ward.call("DELETE", own)).status).toBe(204);
    const tables = await query(
      ward.databaseUrl,
      "SELECT table_name FROM information_schema.columns WHERE table_schema = 'public' AND column_name = 'bed'",
    );
    const left = tables.map(({ table_name }) => `SELECT bed FROM ${table_name} WHERE bed LIKE 'upload%'`);
    expect(await query(ward.databaseUrl, left.join(" UNION "))).toEqual([]);
  });

  it.each<[Record<string, Buffer>, number, string]>([
    [{ "cart.scp": scp() }, 10_000, "2025-06-01T08:30:15.000Z"],
    [{ "rec.dat.gz": gzipSync(WFDB_SIGNALS), "rec.hea.gz": gzipSync(WFDB_HEADER) }, 4000, "2025-06-01T08:00:00.000Z"],
  ])("may be a cart's file, or be compressed: %$", async (files, durationMs, startedAt) => {
    const { body } = await upload(files);
    await expect
      .poll(async () => (await ward.call("GET", `/v1/uploads/${body.id}`)).body)
      .toMatchObject({ status: "ready", durationMs, startedAt });
  });

  it("has the reader's notes and the cause of a missing heartbeat, in its report too", async () => {
    const { body } = await upload({ "flat.csv": `Start,2704-05-04 10:44\nfs=250\nII;EDA\n${"0;1\n".repeat(2000)}` });
    const own = `/v1/uploads/${body.id}`;
    const wanted = ['left out "EDA"', "constant value", "in the future", "no heartbeat was found"];
    await expect
      .poll(async () => (await ward.call("GET", own)).body)
      .toMatchObject({ status: "ready", notes: wanted.map((words) => expect.stringContaining(words)) });
    expect((await ward.call("GET", `${own}/report`)).body).toContain("no heartbeat was found");
    await ward.call("DELETE", own);
  });

  it.each<[string, Record<string, string>, RegExp]>([
    ["no file", {}, /no file/],
    ["two recordings", { "a.csv": csv, "b.csv": csv }, /one recording at a time/],
    ["no rate", { "bare.txt": csv.replace(/^[^,]*,/gm, "") }, /^bare\.txt.*--rate/],
    ["a header without its signal", { "a.hea": "a 1 250 100\na.dat 16\n" }, /a\.dat/],
    ["a header that names a file of the server", { "a.hea": `a 1 250 100\n${write("own.dat", csv)} 16\n` }, /^a\.hea/],
  ])("is refused with %s", async (_, files, message) => {
    const listed = async () => (await ward.call("GET", "/v1/uploads")).body.uploads.length;
    const before = await listed();
    expect(await upload(files)).toMatchObject({
      status: 400,
      body: { error: { message: expect.stringMatching(message) } },
    });
    expect(await listed()).toBe(before);
  });
});
