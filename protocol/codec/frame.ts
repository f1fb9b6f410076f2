import type { Frame, FrameChannel } from "../messages/frame.ts";
import { type FrameSource, TIME_STATUSES } from "../messages/source.ts";
import { ByteReader, ByteWriter, unreadable } from "./bytes.ts";

/** What devices send. */
const PLAIN_VERSION = 1;
/** What the gateway puts on the bus. */
export const SOURCED_FRAME_VERSION = 2;
const SIMULATED = 1;
const KEEP_STAMPS = 2;
const COARSE = 4;
const HAS_OFFSETS = 8;
const MAY_BE_LIVE = 16;

/**
 * Version 1: u8 version, u8 flags (1: simulated, 2: keep the stamps), text bed, f64 startMs, f64 receivedMs, varint
 * count of channels, and for each its header and a varint a sample: 0 if it is missing, else 1 + zigzag(its steps - the
 * steps of the last one present).
 *
 * Version 2 goes on with the source: text device, varint slot, u8 timeStatus, f64 sinceMs, f64 stampMs and f64 offsetMs.
 * Flag 4 marks coarse stamps, and 16 a backlog that may be live. With flag 8, each channel's f64 offsetMs follows.
 */
export function encodeFrame(frame: Frame): Uint8Array {
  const { source, channels } = frame;
  const hasOffsets = source !== undefined && channels.some(({ offsetMs }) => offsetMs);
  const out = new ByteWriter();
  out.u8(source ? SOURCED_FRAME_VERSION : PLAIN_VERSION);
  out.u8(
    (frame.simulated ? SIMULATED : 0) |
      (frame.keepStamps ? KEEP_STAMPS : 0) |
      (source?.coarse ? COARSE : 0) |
      (source?.mayBeLive ? MAY_BE_LIVE : 0) |
      (hasOffsets ? HAS_OFFSETS : 0),
  );
  out.text(frame.bed);
  out.f64(frame.startMs);
  out.f64(frame.receivedMs);
  out.varint(channels.length);
  for (const channel of channels) {
    out.channelHeader(channel);
    out.deltas(channel);
  }
  if (source) writeSource(out, source);
  if (hasOffsets) for (const { offsetMs = 0 } of channels) out.f64(offsetMs);
  return out.finish();
}

/** Checks the layout only. `checkFrame` says whether the content makes sense. */
export function decodeFrame(bytes: Uint8Array): Frame {
  const input = new ByteReader(bytes);
  const version = input.u8();
  if (version !== PLAIN_VERSION && version !== SOURCED_FRAME_VERSION) {
    throw unreadable(`it is a frame of version ${version}, not ${PLAIN_VERSION} or ${SOURCED_FRAME_VERSION}`);
  }
  const flags = input.u8();
  const bed = input.text();
  const startMs = input.f64();
  const receivedMs = input.f64();
  const channels: FrameChannel[] = [];
  for (let left = input.varint(); left > 0; left--) {
    const channel = input.channelHeader(input.remaining);
    input.deltas(channel);
    channels.push(channel);
  }
  const frame: Frame = { bed, startMs, receivedMs, simulated: (flags & SIMULATED) !== 0, channels };
  if (flags & KEEP_STAMPS) frame.keepStamps = true;
  if (version === SOURCED_FRAME_VERSION) {
    frame.source = readSource(input, (flags & COARSE) !== 0);
    if (flags & MAY_BE_LIVE) frame.source.mayBeLive = true;
    for (const channel of flags & HAS_OFFSETS ? channels : []) {
      const offsetMs = input.f64();
      if (offsetMs !== 0) channel.offsetMs = offsetMs;
    }
  }
  if (input.remaining > 0) throw unreadable("bytes follow its last channel");
  return frame;
}

function writeSource(out: ByteWriter, source: FrameSource): void {
  out.text(source.device);
  out.varint(source.slot);
  out.u8(TIME_STATUSES.indexOf(source.timeStatus));
  out.f64(source.sinceMs);
  out.f64(source.stampMs);
  out.f64(source.offsetMs);
}

function readSource(input: ByteReader, coarse: boolean): FrameSource {
  const device = input.text();
  const slot = input.varint();
  const timeStatus = TIME_STATUSES[input.u8()];
  const sinceMs = input.f64();
  const stampMs = input.f64();
  const offsetMs = input.f64();
  if (!timeStatus || ![sinceMs, stampMs, offsetMs].every((ms) => Math.abs(ms) < 1e14)) {
    throw unreadable("its source is malformed");
  }
  return { device, slot, sinceMs, stampMs, offsetMs, coarse, timeStatus };
}
