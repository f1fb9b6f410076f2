import { readdirSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { fileBytes, readHead } from "../../../ingest/files/bytes.ts";
import { openRecording } from "../../../ingest/files/open.ts";
import { readAll, scratchFolder } from "../../helpers/files.ts";
import { AECG, edf, observation, WFDB_HEADER, WFDB_SIGNALS } from "./samples.ts";
import { table } from "./tables.ts";

const { path, write } = scratchFolder();
const TABLE = table("time,II,V1\ns,mV,mV", ({ t, a, b }) => `${t},${a},${b}`);

async function read(file: string) {
  const recording = await openRecording(file);
  return { name: recording.name, startedAtMs: recording.startedAtMs, channels: await readAll(recording) };
}

describe("a file that is compressed with gzip", () => {
  it.each<[string, string | Buffer]>([
    ["a.edf", edf(Array.from({ length: 170 }, (_, second) => second))],
    ["a.xml", AECG],
    ["a.json", JSON.stringify(observation())],
    ["a.csv", TABLE],
  ])("reads as it does unpacked: %s", async (name, content) => {
    const plain = await read(write(name, content));
    expect(await read(write(`${name}.gz`, gzipSync(content)))).toEqual(plain);
    expect(await read(write(name, gzipSync(gzipSync(content))))).toEqual(plain);
  });

  it("may be any part of a WFDB record", async () => {
    write("plain.dat", WFDB_SIGNALS);
    const plain = await read(write("plain.hea", WFDB_HEADER.replaceAll("rec", "plain")));
    write("rec.dat.gz", gzipSync(WFDB_SIGNALS));
    write("rec.hea.gz", gzipSync(WFDB_HEADER));
    for (const name of ["rec.hea.gz", "rec.dat.gz", "rec"]) {
      expect(await read(path(name))).toEqual({ ...plain, name: "rec" });
    }
  });

  it("is not seen in WFDB samples that start as gzip does", async () => {
    write("alike.dat", Buffer.concat([Buffer.from([0x1f, 0x8b, 0x08, 0]), WFDB_SIGNALS]));
    const { channels } = await read(write("alike.hea", WFDB_HEADER.replaceAll("rec", "alike")));
    expect(channels[1].samples[0]).toBeCloseTo(0.04);
  });

  it("is refused if it is cut short or damaged", async () => {
    const packed = gzipSync(TABLE);
    await expect(read(write("cut.csv.gz", packed.subarray(0, -500)))).rejects.toThrow(/cut.csv.gz, after.*cut short/);
    packed[packed.length - 6] ^= 1;
    await expect(read(write("bad.csv.gz", packed))).rejects.toThrow(/bad.csv.gz, after.*damaged/);
  });

  it("is refused if it expands too far", async () => {
    const zeros = write("zeros.gz", Buffer.concat(Array(300).fill(gzipSync(Buffer.alloc(2 ** 20)))));
    await expect(fileBytes(zeros)).rejects.toThrow("past the limit of 200 times");
  });

  it.runIf(process.platform === "linux")("is closed when a reader stops early", async () => {
    const long = write("long.gz", gzipSync(Buffer.alloc(2 ** 21), { level: 0 }));
    const openFiles = () => readdirSync("/proc/self/fd").length;
    const before = openFiles();
    for (let i = 0; i < 50; i++) await readHead(long, 16);
    await expect.poll(openFiles).toBeLessThan(before + 10);
  });
});
