import { on } from "node:events";
import type { ReviewTools, UploadedFiles } from "../../dashboard/server/review/tools.ts";
import { forkModule } from "../../ingest/fork-module.ts";
import type { Models } from "../../models/runtime.ts";
import { EXPORT_FORMATS } from "../../protocol/api/file-formats.ts";
import { RefusedPrintout, type UploadReading } from "../../protocol/api/upload.ts";
import { isOverlapChannel } from "../../protocol/messages/source.ts";
import type { Store } from "../../protocol/ports/store/store.ts";
import { WardbeatError } from "../../support/errors.ts";
import type { WorkerMessage } from "./upload-worker.ts";

/** More beats than can occur in the signal that an explanation reads. */
const MAX_NEIGHBOURS = 1000;

/** Each tool loads its code when it is first used, so a server that only shows live beds loads none of it. */
export function reviewTools(store: Store, loadModels: () => Promise<Models>): ReviewTools {
  let models: Promise<Models> | undefined;
  return {
    async explain(bed, beat) {
      const { explainBeat, EXPLAIN_AFTER_MS, EXPLAIN_BEFORE_MS } = await import(
        "../../processors/analysis/explain/explain.ts"
      );
      models ??= loadModels();
      const range = { fromMs: beat.timeMs - EXPLAIN_BEFORE_MS, toMs: beat.timeMs + EXPLAIN_AFTER_MS };
      const [loaded, traces, neighbours] = await Promise.all([
        models,
        store.waveform.read(bed, range),
        store.results.beats(bed, range, MAX_NEIGHBOURS),
      ]);
      const inEcg = neighbours.filter(({ source }) => !source);
      // A second device's leads may be another heart's.
      const own = traces.filter(({ name }) => !isOverlapChannel(name));
      return explainBeat(loaded, own, inEcg, beat);
    },

    async export(format, source) {
      const { exportWaveform } = await import("../../ingest/export/export.ts");
      return { ...EXPORT_FORMATS[format], bytes: await exportWaveform(format, source) };
    },

    readUpload,
  };
}

/** Reads and analyses a file in a process of its own, so that a large or malformed file cannot delay live beds. */
async function readUpload(files: UploadedFiles, signal: AbortSignal): Promise<UploadReading> {
  const worker = forkModule("upload-worker", import.meta.url, {
    // Paths are then relative, so that an error names a file as its sender did.
    cwd: files.folder,
    stdio: ["ignore", "ignore", "inherit", "ipc"],
    signal,
  });
  worker
    .on("error", () => {})
    .on("close", () => worker.emit("error", new Error("The reader of an upload ended early.")));
  const messages = on(worker, "message");

  async function next(request: UploadedFiles | "more"): Promise<Exclude<WorkerMessage, { failure: unknown }>> {
    worker.send(request);
    const [message]: WorkerMessage[] = (await messages.next()).value;
    if (!("failure" in message)) return message;
    const { code, message: cause, overlay } = message.failure;
    throw overlay ? new RefusedPrintout(code, cause, overlay) : new WardbeatError(code, cause);
  }

  async function* parts() {
    for (let message = await next("more"); "part" in message; message = await next("more")) yield message.part;
  }
  return { ...((await next(files)) as Pick<UploadReading, "opened">), parts: parts() };
}
