import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { analyseRecording } from "../../app/analyse-recording.ts";
import { announceLocalServer } from "../../app/local-server.ts";
import { openRecording } from "../../ingest/files/open.ts";
import { replay } from "../../ingest/replay.ts";
import { simulate } from "../../ingest/simulator/simulator.ts";
import { blockEndMs } from "../../protocol/messages/frame.ts";
import { models } from "../helpers/analysis.ts";
import { csvOf, expectSamples, readAll, scratchFolder } from "../helpers/files.ts";
import { spawnWardbeat } from "../helpers/process.ts";
import { ADMIN_TOKEN, startWard, type TestWard } from "../helpers/ward.ts";
import { int16 } from "../ingest/files/devices/signal.ts";
import { ishne } from "../ingest/files/devices/write-ishne.ts";

const { path, write } = scratchFolder();
const recorded = (name: string, seconds: number): string =>
  write(name, csvOf(simulate({ script: [{ kind: "sinus", seconds, pvcPerMinute: 8 }], rateHz: 360 })));
const long = recorded("night 1.csv", 90.5);
const short = recorded("short.csv", 1.5);

describe("wardbeat replay", () => {
  let ward: TestWard;
  beforeAll(async () => {
    ward = await startWard();
    vi.stubEnv("XDG_STATE_HOME", path());
    announceLocalServer({ url: ward.url });
    vi.unstubAllEnvs();
  });
  afterAll(() => ward.close());

  it("finds the local ward, and has it store the samples that were read and the beats that analyze finds", async () => {
    const env = { XDG_STATE_HOME: path(), WARDBEAT_ADMIN_TOKEN: ADMIN_TOKEN };
    const { code, stdout, stderr } = await spawnWardbeat(["replay", path("none.csv"), long, "--speed", "100"], env)
      .ended;
    expect([code, stderr]).toEqual([1, expect.stringContaining("none.csv: no such file")]);
    const fromMs = Date.parse(/to bed night_1 .* from (\S+)/.exec(stdout)?.[1] ?? "");
    const range = { fromMs, toMs: fromMs + 91_000 };
    const recording = await openRecording(long);
    const stored = await ward.store.waveform.read("night_1", range);
    for (const [i, { samples }] of (await readAll(recording)).entries()) expectSamples(stored[i].samples, samples);

    // A bed is never flushed, so its last beats wait for more signal.
    const { beats } = await analyseRecording(recording, models);
    const wanted = beats.filter(({ timeMs }) => timeMs < 87_000).map(({ timeMs, type }) => [fromMs + timeMs, type]);
    const storedBeats = () => ward.store.results.beats("night_1", { fromMs, toMs: fromMs + 87_000 }, 1000);
    expect(wanted.length).toBeGreaterThan(80);
    await expect.poll(async () => (await storedBeats()).map(({ timeMs, type }) => [timeMs, type])).toEqual(wanted);
  });

  it("prints a file's notes", async () => {
    const args = ["replay", short, "--url", ward.url, "--speed", "100", "--layout", "3x4"];
    const { code, stderr } = await spawnWardbeat(args, { WARDBEAT_ADMIN_TOKEN: ADMIN_TOKEN }).ended;
    expect([code, stderr]).toEqual([0, expect.stringMatching(/^wardbeat: note: .*--layout does not apply/)]);
  });

  it("says that a file's mark of pacing does not set the bed", async () => {
    const paced = write("paced.ecg", ishne([Array(500).fill(0)], { 230: int16(1) }));
    const args = ["replay", paced, "--url", ward.url, "--speed", "100"];
    const { stderr } = await spawnWardbeat(args, { WARDBEAT_ADMIN_TOKEN: ADMIN_TOKEN }).ended;
    expect(stderr).toMatch(/marks the patient as paced. Bed paced keeps its own setting/);
  });

  it("says which variable holds the token", async () => {
    const { code, stderr } = await spawnWardbeat(["replay", short, "--url", ward.url]).ended;
    expect([code, stderr]).toEqual([1, expect.stringMatching(/needs a valid token. Set WARDBEAT_TOKEN/)]);
  });
});

describe("a replay", () => {
  it.each([1, 1.5, 1000])(
    "at speed %d starts each file on a whole second and never stamps the future",
    async (speed) => {
      const recording = await openRecording(short);
      const frames: { startMs: number; aheadMs: number }[] = [];
      await replay(speed > 1 ? [recording, recording] : [recording], {
        speed,
        send: async (frame) => void frames.push({ startMs: frame.startMs, aheadMs: blockEndMs(frame) - Date.now() }),
      });
      expect(frames[0].startMs % 1000).toBe(0);
      if (speed > 1) expect(frames[frames.length / 2].startMs).toBe(frames[0].startMs + 2000);
      expect(Math.max(...frames.map(({ aheadMs }) => aheadMs))).toBeLessThanOrEqual(0);
    },
  );

  it("stops at a frame that is refused", async () => {
    const send = vi.fn().mockRejectedValue(new Error("refused"));
    await expect(replay([await openRecording(long)], { speed: 10, send })).rejects.toThrow("refused");
    expect(send.mock.calls.length).toBeLessThan(36);
  });
});
