import type { Bus, Subscription, Topic, Topics } from "../../protocol/ports/bus.ts";
import { type Clock, sleep } from "../../protocol/ports/clock.ts";
import type { Retention } from "../../protocol/ports/store/review.ts";
import type { Store } from "../../protocol/ports/store/store.ts";
import { WardbeatError } from "../../support/errors.ts";
import type { Log } from "../../support/log.ts";
import { HOUR_MS } from "../../support/time.ts";
import { SourceLog } from "./source-log.ts";

/** Messages are gathered for this long, so that the store gets one statement a second, not one a frame. */
const GATHER_MS = 1000;
/** A waveform block is packed this long after its first write. By then a live bed has sent the rest of it. */
const BLOCK_SETTLED_MS = 12_000;
/** The same for a minute of results, which is then rolled up only once. Readers do not wait for this. */
const MINUTE_SETTLED_MS = 65_000;
const MAINTENANCE_EVERY_MS = 2000;

type Body<Type> = Extract<Topics[Topic], { type: Type }>["body"];
type Writer = (messages: Topics[Topic][]) => Promise<void>;

export interface RecorderParts {
  bus: Bus;
  store: Store;
  clock: Clock;
  log: Log;
  retention?: Retention;
}

/** Writes all three topics to the store. Every write is idempotent, so a batch may come any number of times. */
export async function startRecorder({ bus, store, clock, log, retention = {} }: RecorderParts): Promise<Subscription> {
  const writer =
    <Type extends "frame" | "numbers" | "result" | "alarm">(
      type: Type,
      write: (batch: Body<Type>[]) => Promise<void>,
    ): Writer =>
    (messages) => {
      const bodies = messages.filter((message) => message.type === type).map(({ body }) => body as Body<Type>);
      return writeSkippingRefused(bodies, write, log);
    };
  const record = (topic: Topic, ...writers: Writer[]) =>
    // Only what devices send waits for the store: results and alarms must flow while it is down.
    bus.subscribe(topic, { group: "recorder", durable: topic === "frames", gatherMs: GATHER_MS }, async (messages) => {
      for (const write of writers) await write(messages);
    });
  const sources = new SourceLog();
  const writeSources = () => sources.flush((spans) => writeSkippingRefused(spans, store.sources.write, log));
  const subscriptions = await Promise.all([
    record(
      "frames",
      writer("frame", async (frames) => {
        await store.waveform.write(frames);
        for (const frame of frames) sources.note(frame);
      }),
      writer("numbers", (readings) => store.readings.write(readings)),
    ),
    record(
      "results",
      writer("result", (results) => store.results.write(results)),
    ),
    record(
      "alarms",
      writer("alarm", (alarms) => store.alarmRecords.write(alarms)),
    ),
  ]);
  const stopping = new AbortController();
  const { signal } = stopping;

  /** Does `work` regularly until the recorder closes, and again at once whenever it returns true for "more is due". */
  async function repeat(task: string, everyMs: number, work: () => Promise<unknown>): Promise<void> {
    let failing = false;
    await sleep(clock, MAINTENANCE_EVERY_MS, signal);
    while (!signal.aborted) {
      try {
        const moreIsDue = await work();
        if (moreIsDue) continue;
        failing = false;
      } catch (err) {
        if (!failing && !signal.aborted) log.warn({ err }, `could not ${task}; trying again`);
        failing = true;
      }
      await sleep(clock, everyMs, signal);
    }
  }

  const maintenance = [
    repeat("pack the waveform", MAINTENANCE_EVERY_MS, () => store.waveform.pack(BLOCK_SETTLED_MS)),
    repeat("note the devices' clocks", MAINTENANCE_EVERY_MS, writeSources),
    repeat("roll up the trends", MAINTENANCE_EVERY_MS, () => store.trends.rollUp(MINUTE_SETTLED_MS)),
    repeat("delete what has expired", HOUR_MS, () => store.expire(retention, clock.nowMs(), signal)),
  ];
  return {
    async close() {
      stopping.abort();
      await Promise.all([...maintenance, ...subscriptions.map((subscription) => subscription.close())]);
      await writeSources().catch((err) => log.warn({ err }, "could not note the devices' clocks"));
    },
  };
}

/** Halves a batch that the store refuses, until the one message at fault can be left out. An outage is rethrown. */
async function writeSkippingRefused<T extends { bed: string }>(
  batch: T[],
  write: (part: T[]) => Promise<void>,
  log: Log,
): Promise<void> {
  if (batch.length === 0) return;
  try {
    await write(batch);
  } catch (err) {
    if (!(err instanceof WardbeatError && err.code === "store-refused")) throw err;
    if (batch.length === 1) return log.error({ err, bed: batch[0].bed }, "left out a message that the store refuses");
    await writeSkippingRefused(batch.slice(0, batch.length >> 1), write, log);
    await writeSkippingRefused(batch.slice(batch.length >> 1), write, log);
  }
}
