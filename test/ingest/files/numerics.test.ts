import { describe, expect, it } from "vitest";
import { openRecording } from "../../../ingest/files/open.ts";
import type { OpenOptions } from "../../../ingest/files/options.ts";
import { simulate } from "../../../ingest/simulator/simulator.ts";
import type { Reading } from "../../../protocol/messages/numbers.ts";
import { csvOf, scratchFolder } from "../../helpers/files.ts";
import { spawnWardbeat } from "../../helpers/process.ts";

const { write } = scratchFolder();
const ecg = csvOf(simulate({ script: [{ kind: "sinus", seconds: 30 }], leads: ["II"] }));
const falling = Array.from({ length: 30 }, (_, second) => `${second},${second < 5 ? 97 : 70}`);
const fallingTable = write("falling.csv", ["Time [s], SpO2", ...falling].join("\n"));

async function readingsOf(path: string, options?: OpenOptions): Promise<Reading[]> {
  const readings: Reading[] = [];
  for await (const reading of (await openRecording(path, options)).readings?.() ?? []) readings.push(reading);
  return readings;
}

describe("a file's numbers", () => {
  it("come from a WFDB numerics record, where RESP is a rate and a repeated cuff pressure is no news", async () => {
    const signals = ["/pm 16 0 0 0 0 RESP", "/% 16 0 0 0 0 SpO2", "/mmHg 16 0 0 0 0 NBPSys"];
    write("recn.dat", Buffer.from(Int16Array.of(18, 97, 120, 19, -32768, 120).buffer));
    const header = write("recn.hea", ["recn 3 1 2", ...signals.map((signal) => `recn.dat 16 1${signal}`)].join("\n"));
    expect(await readingsOf(header)).toEqual([
      { timeMs: 0, values: { respRate: 18, spo2: 97, nibpSys: 120 } },
      { timeMs: 1000, values: { respRate: 19, spo2: null } },
    ]);
  });

  it("come from a table, in its own units and from its first row's time", async () => {
    const table = "time;Temp (°F);etCO2 [kPa]\n2026-01-05T08:00:00Z;98,6;5\n2026-01-05T08:01:00Z;;x\n";
    expect(await readingsOf(write("units.csv", table))).toEqual([
      { timeMs: 0, values: { temperature: 37, etco2: 37.5 } },
      { timeMs: 60_000, values: { etco2: null } },
    ]);
  });

  it("come from columns beside an ECG, where RESP is a wave", async () => {
    const [heading, ...rows] = ecg.trimEnd().split("\n");
    const lines = [`${heading},SpO2,RESP`, ...rows.map((row, i) => `${row},96,${20 + Math.sin(i / 200)}`)];
    const path = write("mixed.csv", lines.join("\n"));
    expect((await openRecording(path)).channels.map(({ name }) => name)).toEqual(["II", "RESP"]);
    expect(await readingsOf(path)).toEqual(
      Array.from({ length: 30 }, (_, i) => ({ timeMs: 1000 * i, values: { spo2: 96 } })),
    );
  });

  it("are refused with their line if time goes back, and with their file if it has none", async () => {
    await expect(readingsOf(write("back.csv", "time,SpO2\n0,97\n9,97\n5,96\n"))).rejects.toThrow("line 4");
    const path = write("plain.csv", ecg);
    await expect(openRecording(path, { numbers: path })).rejects.toThrow("is a vital");
  });

  it.each([
    ["beside an ECG", [write("ecg.csv", ecg), "--numbers", fallingTable], expect.any(Number)],
    ["alone", [fallingTable], null],
  ])("are analysed %s, and listed each second", async (_, args, heartRate) => {
    const { stdout } = await spawnWardbeat(["analyze", "--json", "--vitals", ...args]).ended;
    const { vitals, conditions } = JSON.parse(stdout);
    expect(vitals.find(({ time }: { time: number }) => time === 20)).toMatchObject({ heartRate, spo2: 70, cvp: null });
    expect(conditions).toContainEqual(expect.objectContaining({ kind: "desat" }));
  });
});
