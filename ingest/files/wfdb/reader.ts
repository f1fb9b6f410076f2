import { basename, dirname, join } from "node:path";
import type { Channel, SignalBlock } from "../../../protocol/messages/frame.ts";
import type { Recording } from "../../../protocol/ports/recording.ts";
import { statedStartMs } from "../../dates.ts";
import { corruptFile } from "../errors.ts";
import { checkShape } from "../limits.ts";
import { type Header, readHeader } from "./header.ts";
import { channelOf, openSegment, wholePart } from "./segment.ts";

interface WfdbOptions {
  onWarning?: (message: string) => void;
}

const GAP_SEGMENT_NAME = "~";
/** A segment's rate may differ from the record's by this share, since headers round it. */
const RATE_TOLERANCE = 1e-6;

/** Opens a WFDB record by its `.hea` file. One segment that is cut short is read only if `onWarning` can say so. */
export async function openWfdb(headerPath: string, { onWarning }: WfdbOptions = {}): Promise<Recording> {
  const header = await readHeader(headerPath);
  const common = {
    name: basename(headerPath).replace(/\.hea(\.gz)?$/i, ""),
    startedAtMs: statedStartMs(headerPath, header.start, onWarning),
  };
  if (header.segments.length > 0) return { ...common, ...(await openSegments(headerPath, header, onWarning)) };
  const segment = await openSegment(headerPath, onWarning ? await wholePart(headerPath, header, onWarning) : header);
  return {
    ...common,
    channels: header.signals.map((signal) => channelOf(signal, header)),
    durationMs: (segment.frames * 1000) / header.rateHz,
    blocks: () => segment.blocks(0, onWarning),
  };
}

/**
 * The first segment names the record's signals. If it has no samples it is a layout segment, and the others may hold
 * any of its signals in any order. Each block has every signal, at the scale of the block's segment. A signal that
 * the segment lacks is filled with NaN.
 */
async function openSegments(
  headerPath: string,
  header: Header,
  onWarning: WfdbOptions["onWarning"],
): Promise<Omit<Recording, "name">> {
  const pathOf = (name: string): string => join(dirname(headerPath), `${name}.hea`);
  const first = header.segments.find(({ name }) => name !== GAP_SEGMENT_NAME);
  const signals = first ? (await readHeader(pathOf(first.name))).signals : [];
  const channels = signals.map((signal) => channelOf(signal, header));
  const durationMs = (header.segments.reduce((sum, { frames }) => sum + frames, 0) * 1000) / header.rateHz;
  checkShape(headerPath, channels, durationMs);

  function inRecordOrder(block: SignalBlock): Channel[] {
    const unused = [...block.channels];
    const seconds = unused[0].samples.length / unused[0].rateHz;
    return channels.map((channel) => {
      const index = first?.frames === 0 ? unused.findIndex(({ name }) => name === channel.name) : 0;
      const found = index < 0 ? undefined : unused.splice(index, 1)[0];
      if (found) return { ...found, name: channel.name };
      return { ...channel, samples: new Float32Array(Math.round(seconds * channel.rateHz)).fill(Number.NaN) };
    });
  }

  async function* blocks(): AsyncGenerator<SignalBlock> {
    let firstFrame = 0;
    for (const { name, frames } of header.segments) {
      if (name !== GAP_SEGMENT_NAME && frames > 0) {
        const path = pathOf(name);
        const part = await readHeader(path);
        if (part.segments.length > 0) throw corruptFile(path, "line 1", "a segment cannot have segments of its own");
        if (Math.abs(part.rateHz / header.rateHz - 1) > RATE_TOLERANCE) {
          throw corruptFile(path, "line 1", `its rate is ${part.rateHz} Hz, but the record's is ${header.rateHz} Hz`);
        }
        const segment = await openSegment(path, { ...part, rateHz: header.rateHz, frames });
        for await (const block of segment.blocks(firstFrame, onWarning))
          yield { ...block, channels: inRecordOrder(block) };
      }
      firstFrame += frames;
    }
  }
  return { channels, durationMs, blocks };
}
