import { describe, expect, it } from "vitest";
import { readAnnotations } from "../../ingest/files/wfdb/annotations.ts";
import { simulate } from "../../ingest/simulator/simulator.ts";
import { csvOf, python, scratchFolder } from "../helpers/files.ts";
import { needs } from "../helpers/needs.ts";
import { spawnWardbeat } from "../helpers/process.ts";

const { path, write } = scratchFolder();
const patient = simulate({
  script: [
    { kind: "sinus", seconds: 20 },
    { kind: "asystole", seconds: 8 },
    { kind: "sinus", seconds: 20 },
    { kind: "asystole", seconds: 8 },
  ],
});
const timed = write("arrest.csv", csvOf(patient));
const bare = write("bare.txt", csvOf(patient).replace(/^[^,]*,/gm, ""));
const analyze = (...args: string[]) => spawnWardbeat(["analyze", ...args]).ended;
const linesOf = (stdout: string) =>
  stdout
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));

describe("wardbeat analyze", () => {
  it("gives each file a line of JSON in order, goes on past a bad one, and says that one failed", async () => {
    const broken = write("broken.csv", csvOf(patient).replace("\n30.000,", "\n30.000,x"));
    const { code, stdout, stderr } = await analyze(
      timed,
      broken,
      bare,
      "--json",
      "--rate",
      "250",
      "--annotations",
      path("out"),
    );
    const [first, failed, last] = linesOf(stdout);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^wardbeat: .*broken.csv, line 7502: /)]);
    expect(failed).toMatchObject({ record: "broken", error: { code: "file-corrupt" } });
    expect(last).toEqual({ ...first, record: "bare" });

    expect(first).toMatchObject({ record: "arrest", duration: 56 });
    expect(Object.values<number>(first.rhythms).reduce((sum, seconds) => sum + seconds)).toBe(56);
    expect(first.beats).toMatchObject(patient.beats.map(({ timeMs }) => ({ time: expect.closeTo(timeMs / 1000, 1) })));
    expect(first.beats[10]).toMatchObject({ type: "normal", aami: "N" });
    const [ended, holding, ...others] = first.conditions.filter(({ kind }: { kind: string }) => kind === "asystole");
    expect([Math.abs(ended.onset - 20) < 1.5, Math.abs(ended.raised - 24) < 1.5]).toEqual([true, true]);
    expect([ended.end > 28 && ended.end < 40, holding.end, others]).toEqual([true, null, []]);

    expect([ended.evidence, ended.worst]).toEqual([expect.stringMatching(/for 4/), expect.stringMatching(/for [789]/)]);

    const intervals = patient.beats.slice(1).map(({ timeMs }, i) => (timeMs - patient.beats[i].timeMs) / 1000);
    expect(first.summary.longestRr).toBeCloseTo(Math.max(...intervals), 1);
    expect([ended.duration, holding.duration]).toEqual([
      first.summary.longestRr,
      expect.closeTo(56 - holding.onset, 2),
    ]);

    const written = await readAnnotations(path("out/arrest.wbt"), 1);
    expect(written).toMatchObject(
      first.beats.map(({ time }: { time: number }) => ({ timeMs: expect.closeTo(time * 1000, -1) })),
    );
  });

  it("prints a summary for a person", async () => {
    const broken = write("gap.csv", csvOf(patient).replace(/\n10\.000,.*\n40\.000,/s, "\n40.000,"));
    const { code, stdout } = await analyze(timed, broken, "--leads", "V1", "--detector", "default");
    expect(code).toBe(0);
    expect(stdout).toMatch(/^arrest: 0:56 of V1 at 250 Hz\n {2}Heart rate/);
    expect(stdout).toMatch(/\n\ngap: 0:56 .*\n {2}Gaps +0:30 with no signal, first at 0:10\n/);
    expect(stdout).toMatch(/Asystole \(high priority\), 2 times\n +0:\d\d for \d\.\d\d s .*\n +0:\d\d to the end/);
  });

  it("gives a file's notes with its results, and once on standard error", async () => {
    const flat = write("flat.csv", `II;HR trend\n${"0;1\n".repeat(2000)}`);
    const args = [flat, "--rate", "250", "--overlay", path("overlays")];
    const { stdout, stderr } = await analyze(...args, "--json");
    const { notes } = linesOf(stdout)[0];
    const wanted = ['left out "HR trend"', "constant value", "no heartbeat was found", "--overlay does not apply"];
    expect(notes).toEqual(wanted.map((words) => expect.stringContaining(words)));
    expect(stderr).toBe(notes.map((note: string) => `wardbeat: note: ${note}\n`).join(""));
    expect((await analyze(...args)).stdout).toMatch(/\n {2}Notes +.*left out.*\n.*\n +flat: no heartbeat/);
  });

  it("refuses a bad option before it reads anything", async () => {
    const { code, stdout, stderr } = await analyze(timed, "--rate", "fast");
    expect([code, stdout, stderr]).toEqual([2, "", expect.stringContaining("a number above zero")]);
  });
});

needs("python").describe("the annotations of wardbeat analyze", () => {
  it("are read by PyPI's wfdb", async () => {
    const [{ beats }] = linesOf((await analyze(timed, "--json", "--annotations", path())).stdout);
    const code = `import wfdb\nread = wfdb.rdann(args[0], "wbt")\nanswer([read.fs, read.sample, read.symbol[10]])`;
    const samples = beats.map(({ time }: { time: number }) => Math.round(Math.round(time * 1000) / 4));
    expect(await python(code, path("arrest"))).toEqual([250, samples, "N"]);
  });
});
