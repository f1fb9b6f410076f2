import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, expect } from "vitest";
import { openRecording } from "../../ingest/files/open.ts";
import type { OpenOptions } from "../../ingest/files/options.ts";
import type { Channel, SignalBlock } from "../../protocol/messages/frame.ts";
import type { Reading } from "../../protocol/messages/numbers.ts";
import type { Recording } from "../../protocol/ports/recording.ts";
import { found } from "./needs.ts";

/** A folder that lasts as long as the test file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "wardbeat-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name = ""): string => join(folder, name);
  const write = (name: string, content: string | Uint8Array): string => {
    writeFileSync(path(name), content);
    return path(name);
  };
  return { path, write };
}

/** A whole recording in memory, with NaN in its gaps. */
export async function readAll(recording: Recording): Promise<Channel[]> {
  const blocks: SignalBlock[] = [];
  for await (const block of recording.blocks()) blocks.push(structuredClone(block));
  return recording.channels.map((channel, i) => ({ ...channel, samples: joinChannel(blocks, i) }));
}

/** Opens a file, and reads all of its samples and its numbers. */
export async function readFile(path: string, options?: OpenOptions) {
  const recording = await openRecording(path, options);
  const channels = await readAll(recording);
  const readings: Reading[] = [];
  for await (const reading of recording.readings?.() ?? []) readings.push(reading);
  return { ...recording, channels, readings, notes: recording.notes ?? [] };
}

function joinChannel(blocks: SignalBlock[], index: number): Float32Array {
  let length = 0;
  const parts = blocks.map(({ startMs, channels }) => {
    const { rateHz, samples } = channels[index];
    const first = Math.max(length, Math.round((startMs * rateHz) / 1000));
    length = first + samples.length;
    return { first, samples };
  });
  const joined = new Float32Array(length).fill(Number.NaN);
  for (const { first, samples } of parts) joined.set(samples, first);
  // Turns -0 into 0, which `toEqual` would tell apart.
  for (let i = 0; i < length; i++) joined[i] += 0;
  return joined;
}

/** Fails on the first sample that differs by more than `tolerance`, or is missing on one side only. */
export function expectSamples(actual: ArrayLike<number | null>, wanted: ArrayLike<number | null>, tolerance = 0): void {
  expect(actual.length).toBe(wanted.length);
  for (let index = 0; index < wanted.length; index++) {
    const got = actual[index] ?? Number.NaN;
    const want = wanted[index] ?? Number.NaN;
    const same = Math.abs(got - want) <= tolerance + 2e-7 * Math.abs(want) || (Number.isNaN(got) && Number.isNaN(want));
    if (!same) expect({ index, value: got }).toEqual({ index, value: want });
  }
}

/** Runs Python statements, which see `args` and hand back a value with `answer(...)`. NaN arrives as null. */
export async function python(code: string, ...args: string[]) {
  const prelude = `import json, sys
args = sys.argv[1:]
def answer(value): print(json.dumps(value, default=lambda v: v.tolist() if hasattr(v, "tolist") else str(v)).replace("NaN", "null"))`;
  // NumPy's idle threads spin, and would take a core from the other tests.
  const env = { ...process.env, OPENBLAS_NUM_THREADS: "1", OMP_NUM_THREADS: "1" };
  const run = promisify(execFile)(found.python, ["-c", `${prelude}\n${code}`, ...args], { env, maxBuffer: 1 << 28 });
  return JSON.parse((await run).stdout);
}

/** A block of one rate as a table, with times in seconds. */
export function csvOf({ channels }: SignalBlock): string {
  const rows = Array.from(channels[0].samples, (_, i) =>
    [i / channels[0].rateHz, ...channels.map(({ samples }) => samples[i])].map((value) => value.toFixed(3)).join(),
  );
  return `time,${channels.map(({ name }) => name).join()}\n${rows.join("\n")}\n`;
}
