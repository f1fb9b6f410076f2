import { UPLOAD_LIMITS, type Upload, type UploadPart, type UploadReading } from "../../../protocol/api/upload.ts";
import { bedOfUpload } from "../../../protocol/messages/bed.ts";
import { blockEndMs } from "../../../protocol/messages/frame.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Context } from "../context.ts";

type Reading = UploadReading & { cleanUp(): Promise<void> };

interface Job {
  id?: string;
  stopping: AbortController;
  done?: Promise<void>;
}

/** Writes uploads straight to the store. They never go on the bus, so they reach no router, station or pager. */
export class UploadJobs {
  private readonly jobs = new Set<Job>();
  private readonly context: Context;

  constructor(context: Context) {
    this.context = context;
  }

  /** Resolves once the recording has opened. Its analysis goes on, and the stored upload tells how far it is. */
  async start(owner: Pick<Upload, "unit" | "uploadedBy">, open: (signal: AbortSignal) => Promise<Reading>) {
    if (this.jobs.size >= UPLOAD_LIMITS.atOnce) {
      throw new WardbeatError(
        "too-many-uploads",
        `${this.jobs.size} uploads are being analysed. Try again when one is done.`,
      );
    }
    const job: Job = { stopping: new AbortController() };
    let reading: Reading | undefined;
    const end = async () => {
      job.stopping.abort();
      this.jobs.delete(job);
      await reading?.cleanUp();
    };
    this.jobs.add(job);
    try {
      reading = await open(job.stopping.signal);
      const upload = await this.context.store.uploads.add(owner, reading.opened);
      job.id = upload.id;
      job.done = this.record(upload, reading, job.stopping.signal)
        .finally(end)
        .catch((err) => this.context.log.warn({ err, upload: upload.id }, "could not finish an upload"));
      return upload;
    } catch (error) {
      await end();
      throw error;
    }
  }

  async stop(id?: string): Promise<void> {
    const jobs = [...this.jobs].filter((job) => id === undefined || job.id === id);
    for (const { stopping } of jobs) stopping.abort();
    await Promise.all(jobs.map(({ done }) => done));
  }

  close(): Promise<void> {
    return this.stop();
  }

  private async record({ id }: Upload, { opened, parts }: Reading, signal: AbortSignal): Promise<void> {
    const { store, clock, log } = this.context;
    const bed = bedOfUpload(id);
    const startMs = opened.startedAtMs ?? 0;
    const receivedMs = clock.nowMs();
    const progress = { notes: [] as string[], analysedMs: 0, failure: null };
    async function write({ blocks, readings, seconds }: UploadPart): Promise<void> {
      await store.waveform.write(blocks.map((block) => ({ ...block, bed, receivedMs, simulated: false })));
      await store.readings.write(readings.map((reading) => ({ ...reading, bed, device: "" })));
      // Held-back candidates are not stored: they are listed for a whole unit, and an upload's do not belong in that
      // list.
      await store.results.write(
        seconds.map((second) => ({ ...second, bed, receivedMs, settingsRevision: 0, heldBack: [] })),
      );
      progress.analysedMs = Math.max(progress.analysedMs, ...blocks.map((block) => blockEndMs(block) - startMs));
    }
    try {
      for await (const part of parts) {
        progress.notes = part.notes;
        await write(part);
        if (part.experiments) await store.uploads.setExperiments(id, part.experiments);
        await store.uploads.update(id, { ...progress, status: "analysing" });
      }
      await store.uploads.update(id, { ...progress, status: "ready" });
    } catch (err) {
      const known = err instanceof WardbeatError;
      if (known && err.code === "unknown-upload") return store.uploads.remove(id);
      if (!known && !signal.aborted) log.error({ err, upload: id }, "an upload's analysis failed");
      const unexplained = signal.aborted
        ? "The server stopped while it analysed this."
        : "The server's log has the cause.";
      await store.uploads.update(id, { ...progress, status: "failed", failure: known ? err.message : unexplained });
    }
  }
}
