/** The packets of a `.vital` file, as VitalDB's "Vital File Format" describes them. */
import { ByteStream, SOURCE_CHUNK_BYTES } from "../binary/byte-stream.ts";
import { Fields } from "../binary/fields.ts";
import { FLOAT32, FLOAT64, integerType, type SampleType } from "../binary/sample-types.ts";
import { readChunks } from "../bytes.ts";
import { corruptFile } from "../errors.ts";
import { checkLimit } from "../limits.ts";

const PACKET = { track: 0, record: 1, device: 9 };
const TRACK_KINDS: Record<number, Track["kind"] | undefined> = { 1: "wave", 2: "number" };
/** By the number of the format, from 1. */
const SAMPLE_TYPES = [
  FLOAT32,
  FLOAT64,
  ...[1, 2, 4].flatMap((bytes) => [integerType(bytes), integerType(bytes, { signed: false })]),
];
const PACKET_HEADER_BYTES = 5;
/** A record starts with the length of what describes it, its time and its track. */
const RECORD_HEADER_BYTES = 12;
/** A packed file has all of a wave in one record, which is read in parts of this length. */
const PART_SECONDS = 10;
const MAX_PART_SAMPLES = 2 ** 14;

export interface Track {
  kind: "wave" | "number";
  device: string;
  name: string;
  unit: string;
  /** What the track means, whatever its name. 0 if that is not stated. */
  monitorType: number;
  type: SampleType;
  rateHz: number;
  /** A stored value stands for `offset + gain * value`. */
  gain: number;
  offset: number;
}

/** A number, or a run of a wave's samples. */
export interface Part {
  track: Track;
  /** From the Unix epoch. */
  timeMs: number;
  values: Buffer;
  /** Where its packet starts, and where the part ends. */
  packetByte: number;
  endByte: number;
}

/** What the packets so far have defined, by id. A later packet may define an id anew. */
export interface Definitions {
  devices: Map<number, string>;
  tracks: Map<number, Track>;
}

/** A recorder that loses power leaves its file without an end. */
function openStream(path: string, fromByte: number): ByteStream {
  return new ByteStream((from) => readChunks(path, from, SOURCE_CHUNK_BYTES, { mayBeCutShort: true }), fromByte);
}

/**
 * Streams the parts from the packet at `fromByte`, and keeps `definitions` up to date.
 * `onCutShort` is called if the file ends inside a packet.
 */
export async function* readParts(
  path: string,
  fromByte: number,
  definitions: Definitions,
  onCutShort?: () => void,
): AsyncGenerator<Part> {
  const stream = openStream(path, fromByte);
  try {
    for (;;) {
      const packetByte = stream.position;
      const header = await stream.read(PACKET_HEADER_BYTES);
      if (header.length === 0) return;
      // A disk that lost power may end the file with zeros.
      if (header.length < PACKET_HEADER_BYTES || !header.some(Boolean)) return onCutShort?.();
      const length = header.readUInt32LE(1);
      const endByte = stream.position + length;
      if (header[0] === PACKET.record) yield* readRecord(path, stream, packetByte, endByte, definitions);
      else if (header[0] === PACKET.track || header[0] === PACKET.device) {
        checkLimit(path, "headerBytes", length);
        const body = await stream.read(length);
        const fields = new Fields(path, "a track or a device", packetByte + PACKET_HEADER_BYTES, body);
        if (body.length === length) (header[0] === PACKET.track ? defineTrack : defineDevice)(fields, definitions);
        checkLimit(path, "vitalTracks", definitions.tracks.size + definitions.devices.size);
      }
      if (stream.position < endByte && !(await stream.skip(endByte - stream.position))) return onCutShort?.();
    }
  } finally {
    await stream.close();
  }
}

async function* readRecord(
  path: string,
  stream: ByteStream,
  packetByte: number,
  endByte: number,
  { tracks }: Definitions,
): AsyncGenerator<Part> {
  const header = await stream.peek(RECORD_HEADER_BYTES);
  const track = header.length === RECORD_HEADER_BYTES ? tracks.get(header.readUInt16LE(10)) : undefined;
  if (!track || endByte - stream.position < RECORD_HEADER_BYTES) return;
  const isWave = track.kind === "wave";
  const startBytes = 2 + header.readUInt16LE(0) + (isWave ? 4 : 0);
  const start = await stream.read(startBytes);
  if (start.length < startBytes) return;
  const count = isWave ? start.readUInt32LE(startBytes - 4) : 1;
  if (startBytes < RECORD_HEADER_BYTES || stream.position + count * track.type.bytes > endByte) {
    throw corruptFile(path, `byte ${packetByte}`, "a record's values do not fit in it");
  }
  const firstMs = header.readDoubleLE(2) * 1000;
  const partSamples = isWave ? Math.min(MAX_PART_SAMPLES, Math.ceil(PART_SECONDS * track.rateHz)) : 1;
  for (let done = 0; done < count; done += partSamples) {
    const values = await stream.read(Math.min(partSamples, count - done) * track.type.bytes);
    if (values.length < track.type.bytes) return;
    const timeMs = isWave ? firstMs + (done * 1000) / track.rateHz : firstMs;
    yield { track, timeMs, values, packetByte, endByte: stream.position };
  }
}

/** No name is longer than this, unless the file is damaged. */
const MAX_TEXT_BYTES = 256;
const text = (fields: Fields): string => fields.take(fields.uint32()).toString("utf8", 0, MAX_TEXT_BYTES);

function defineDevice(fields: Fields, { devices }: Definitions): void {
  const id = fields.uint32();
  const type = text(fields);
  devices.set(id, text(fields) || type);
}

/** Older files end a track's definition at any field after its name. Text tracks are left out. */
function defineTrack(fields: Fields, { devices, tracks }: Definitions): void {
  const optional = <T>(read: () => T, fallback: T): T => (fields.bytesLeft > 0 ? read() : fallback);
  const id = fields.uint16();
  const kind = TRACK_KINDS[fields.uint8()];
  const type = SAMPLE_TYPES[fields.uint8() - 1];
  const name = text(fields);
  const unit = optional(() => text(fields), "");
  // The range and the colour on the recorder's screen.
  fields.take(Math.min(12, fields.bytesLeft));
  const rateHz = optional(() => fields.float32(), 0);
  const gain = optional(() => fields.float64(), 1);
  const offset = optional(() => fields.float64(), 0);
  const monitorType = optional(() => fields.uint8(), 0);
  const device = devices.get(optional(() => fields.uint32(), 0)) ?? "";
  tracks.delete(id);
  if (!kind || !type || (kind === "wave" && !(rateHz > 0 && rateHz < Infinity))) return;
  // Floating-point values are stored as they were measured.
  const calibration = type.max === Infinity ? { gain: 1, offset: 0 } : { gain, offset };
  tracks.set(id, { kind, device, name, unit, monitorType, type, rateHz, ...calibration });
}
