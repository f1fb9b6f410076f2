import { Readable } from "node:stream";
import { ZipFile } from "yazl";
import { channelRole } from "../../protocol/messages/channels.ts";
import { beatAnnotation, encodeAnnotations } from "../files/wfdb/annotations.ts";
import { readWindows, type ScannedSource, stepsIn, toAscii, unitOf } from "./source.ts";

const MAX_16_BIT = 32_767;
const OWN_RATES_FOLDER = "own-rates";

/** A record whose signals all have one rate. `path` is its place in the zip, without an extension. */
interface WfdbRecord {
  path: string;
  name: string;
  source: ScannedSource;
  rateHz: number;
  comments: string[];
}

const roundForHeader = (value: number): number => Number(value.toPrecision(12));

/**
 * A zip of a WFDB record at the ECG's rate, with its beats. WFDB can hold several rates only by a frame that is slower
 * than each, and `wfdb.rdrecord` then gives the ECG at the frame's rate. So the other channels are resampled, and
 * their own samples go in a further record for each rate.
 */
export async function* writeWfdb(source: ScannedSource): AsyncGenerator<Uint8Array> {
  const { channels, range, beats } = source;
  const name = source.name.replace(/[^\w-]/g, "_");
  const leads = channels.filter((channel) => channelRole(channel) === "ecg");
  const rateHz = Math.max(...(leads.length > 0 ? leads : channels).map((channel) => channel.rateHz));
  const otherRatesHz = [...new Set(channels.map((channel) => channel.rateHz))].filter((own) => own !== rateHz);
  const others = otherRatesHz.map((own): WfdbRecord => {
    const ownName = `${name}_${String(Number(own.toFixed(3))).replace(".", "_")}Hz`;
    const ownSource = { ...source, channels: channels.filter((channel) => channel.rateHz === own) };
    return { path: `${OWN_RATES_FOLDER}/${ownName}`, name: ownName, source: ownSource, rateHz: own, comments: [] };
  });
  const comments = others.map(({ path, source: { channels: own } }) => {
    return `Resampled: ${own.map((channel) => toAscii(channel.name)).join(", ")}. Their own samples are in ${path}.`;
  });
  if (beats) comments.push(`The beats in ${name}.wbt were labelled by a model.`);

  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  const opened: Readable[] = [];
  function add(path: string, content: () => Iterable<string> | AsyncIterable<Buffer>): void {
    zip.addReadStreamLazy(path, (done) => {
      const stream = Readable.from(content(), { objectMode: false }).on("error", (error) => output.destroy(error));
      opened.push(stream);
      done(null, stream);
    });
  }
  for (const record of [{ path: name, name, source, rateHz, comments }, ...others]) {
    const { data, header } = filesOf(record);
    // The header comes after the signal file, because it holds the checksums of the signals.
    add(`${record.path}.dat`, data);
    add(`${record.path}.hea`, header);
  }
  if (beats) {
    const annotations = beats.map((beat) => beatAnnotation({ ...beat, timeMs: beat.timeMs - range.fromMs }));
    zip.addBuffer(encodeAnnotations(annotations, rateHz), `${name}.wbt`);
  }
  zip.end();
  try {
    yield* output;
  } finally {
    for (const stream of opened) stream.destroy();
  }
}

/** The signals are in format 16, or 32 where they need it. */
function filesOf({ name, source, rateHz, comments }: WfdbRecord) {
  const { channels, periodMs, range } = source;
  const bytes = channels.every(({ peak, scale }) => Math.round(peak / scale) <= MAX_16_BIT) ? 2 : 4;
  const missingValue = -(2 ** (8 * bytes - 1));
  const signals = channels.map((channel) => ({ ...channel, first: 0, sum: 0 }));
  const frames = stepsIn(range, 1000 / rateHz);

  async function* data(): AsyncGenerator<Buffer> {
    const windows = readWindows(source, periodMs);
    let done = 0;
    for (let window = await windows.next(); !window.done; ) {
      const { steps, samples } = window.value;
      window = await windows.next();
      const following = window.done ? [] : window.value.samples.map((own) => own[0]);
      const count = Math.min(frames - done, Math.round((steps * periodMs * rateHz) / 1000));
      const out = Buffer.alloc(count * signals.length * bytes);
      for (let frame = 0, at = 0; frame < count; frame++, done++) {
        for (const [i, signal] of signals.entries()) {
          const position = signal.rateHz === rateHz ? frame : (frame * signal.rateHz) / rateHz;
          const exact = Math.round(valueAt(samples[i], position, following[i]) / signal.scale);
          const value = Math.abs(exact) < -missingValue ? exact : missingValue;
          if (done === 0) signal.first = value;
          signal.sum = (signal.sum + value) & 0xffff;
          at = out.writeIntLE(value, at, bytes);
        }
      }
      yield out;
    }
  }

  function* header(): Generator<string> {
    const [year, month, day, time] = new Date(range.fromMs).toISOString().split(/[-TZ]/);
    yield `${name} ${signals.length} ${roundForHeader(rateHz)} ${frames} ${time} ${day}/${month}/${year}\n`;
    for (const signal of signals) {
      const { scale, first, sum } = signal;
      const gain = `${roundForHeader(1 / scale)}(0)/${toAscii(unitOf(signal)).replace(/[^\w/%^-]/g, "_")}`;
      yield `${name}.dat ${8 * bytes} ${gain} ${8 * bytes} 0 ${first} ${(sum << 16) >> 16} 0 ${toAscii(signal.name)}\n`;
    }
    for (const comment of ["Times are UTC.", ...comments]) yield `# ${comment}\n`;
  }
  return { data, header };
}

/** Interpolates between two samples, and holds the last one before a gap. `following` comes after `samples`. */
function valueAt(samples: Float32Array, position: number, following = Number.NaN): number {
  const index = Math.floor(position);
  const rise = (samples[index + 1] ?? following) - samples[index];
  return samples[index] + (Number.isNaN(rise) ? 0 : rise * (position - index));
}
