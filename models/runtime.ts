import { existsSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { InferenceSession, Tensor } from "onnxruntime-node";
import { WardbeatError } from "../support/errors.ts";

/** One input of a network. The first dimension counts rows, which are independent of each other. */
export interface Input {
  data: Float32Array;
  dims: number[];
}
export type Inputs = Record<string, Input>;
export type Outputs = Record<string, Float32Array>;

export interface Models {
  /** Runs `NAME.onnx`. Calls made in the same turn of the event loop share one run where their shapes agree. */
  run(name: string, inputs: Inputs): Promise<Outputs>;
}

interface Call {
  inputs: Inputs;
  rows: number;
  resolve(outputs: Outputs): void;
  reject(error: unknown): void;
}

/** Larger batches outgrow the processor's cache and run slower. */
const MAX_BATCH_ROWS = 48;
const SHIPPED_FOLDER = fileURLToPath(new URL(".", import.meta.url));

/** Networks load when first used, from the first of `folders` that has them, or else from the package. */
export async function loadModels(...folders: string[]): Promise<Models> {
  const models = new BatchingModels([...folders, SHIPPED_FOLDER]);
  await Promise.all([models.session("lead-reader"), models.session("detector")]);
  return models;
}

class BatchingModels implements Models {
  private readonly folders: string[];
  private readonly sessions = new Map<string, Promise<InferenceSession>>();
  /** The batches that can still take more calls, by network and input shape. */
  private readonly openBatches = new Map<string, { calls: Call[]; rows: number }>();
  /** Batches run one at a time, so that they can share these buffers, one for each input. */
  private readonly buffers: Float32Array[] = [];
  private running: Promise<void> = Promise.resolve();

  constructor(folders: string[]) {
    this.folders = folders;
  }

  run(name: string, inputs: Inputs): Promise<Outputs> {
    let key = name;
    let rows = 0;
    for (const input in inputs) {
      rows = inputs[input].dims[0];
      key += `/${inputs[input].data.length / rows}:${inputs[input].dims[1]}`;
    }
    let batch = this.openBatches.get(key);
    if (!batch || batch.rows >= MAX_BATCH_ROWS) {
      const calls: Call[] = [];
      batch = { calls, rows: 0 };
      this.openBatches.set(key, batch);
      this.running = this.running.then(async () => {
        // Other calls can join the batch until the next turn of the event loop.
        await nextTurn();
        if (this.openBatches.get(key)?.calls === calls) this.openBatches.delete(key);
        await this.runBatch(name, calls).catch((error) => {
          for (const call of calls) call.reject(error);
        });
      });
    }
    batch.rows += rows;
    const { calls } = batch;
    return new Promise((resolve, reject) => calls.push({ inputs, rows, resolve, reject }));
  }

  session(name: string): Promise<InferenceSession> {
    if (!this.sessions.has(name)) this.sessions.set(name, this.load(name));
    return this.sessions.get(name) as Promise<InferenceSession>;
  }

  private async load(name: string): Promise<InferenceSession> {
    const path = this.folders.map((folder) => join(folder, `${name}.onnx`)).find(existsSync);
    if (!path) throw new WardbeatError("model-missing", `${name}.onnx is not in ${this.folders.join(" or ")}.`);
    return InferenceSession.create(path, { intraOpNumThreads: 1, interOpNumThreads: 1, logSeverityLevel: 3 });
  }

  private buffer(slot: number, length: number): Float32Array {
    if (!(this.buffers[slot]?.length >= length)) this.buffers[slot] = new Float32Array(length);
    return this.buffers[slot].subarray(0, length);
  }

  /** Joins the calls' values for one input, in the shared buffer `slot`. A single call's values need no copy. */
  private concatenate(calls: Call[], input: string, slot: number, rows: number): Float32Array {
    const first = calls[0].inputs[input].data;
    if (calls.length === 1) return first;
    const data = this.buffer(slot, (first.length / calls[0].rows) * rows);
    let offset = 0;
    for (const call of calls) {
      data.set(call.inputs[input].data, offset);
      offset += call.inputs[input].data.length;
    }
    return data;
  }

  private async runBatch(name: string, calls: Call[]): Promise<void> {
    const rows = calls.reduce((sum, call) => sum + call.rows, 0);
    const feeds: Record<string, Tensor> = {};
    for (const [slot, [input, first]] of Object.entries(calls[0].inputs).entries()) {
      const data = this.concatenate(calls, input, slot, rows);
      feeds[input] = new Tensor("float32", data, [rows, ...first.dims.slice(1)]);
    }
    const session = await this.session(name);
    const results = await session.run(feeds);
    let row = 0;
    for (const call of calls) {
      const outputs: Outputs = {};
      for (const output in results) {
        const data = results[output].data as Float32Array;
        outputs[output] = data.subarray((data.length / rows) * row, (data.length / rows) * (row + call.rows));
      }
      call.resolve(outputs);
      row += call.rows;
    }
  }
}

/** Stacks rows of one length into an input whose rows have the shape `dims`. */
export function stack(rows: Float32Array[], ...dims: number[]): Input {
  const data = new Float32Array(rows.length * rows[0].length);
  for (let i = 0; i < rows.length; i++) data.set(rows[i], i * rows[0].length);
  return { data, dims: [rows.length, ...(dims.length > 0 ? dims : [rows[0].length])] };
}
