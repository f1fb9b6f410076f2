/**
 * How sure a frame's ward time is.
 * - `provisional`: the gateway does not know yet whether the stream is live. The frame stands at its own stamp for now.
 * - `moved`: it replaces the provisional frame of its stream that has the same stamp.
 * - `settled`: it is final, and so are its stream's earlier frames that were not moved.
 */
export const TIME_STATUSES = ["settled", "provisional", "moved"] as const;
export type TimeStatus = (typeof TIME_STATUSES)[number];

/** Where a frame came from, and how the gateway turned its stamp into ward time. */
export interface FrameSource {
  /** The name that the sender gave, or else its token's. */
  device: string;
  /** Tells apart the streams that one device name sends to a bed at the same time. It counts from 1. */
  slot: number;
  /** When the gateway first heard this stream. No other stream of the bed has the same at that gateway. */
  sinceMs: number;
  /** The frame's start, as the device stamped it. */
  stampMs: number;
  /** Ward time minus the device's time: positive for a clock that is slow, and 0 where the stamps stand. */
  offsetMs: number;
  /** Whether the stamps are too coarse to place each frame, so that frames are laid end to end. */
  coarse: boolean;
  timeStatus: TimeStatus;
  /** It stays at its stamps as a backlog, but comes at real-time pace. It may be a second device with a slow clock. */
  mayBeLive?: true;
}

export const MAX_DEVICE_NAME_LENGTH = 64;

/** Names a source within its bed, for people too. Frames of version 0.1.0, and those read from the store, have none. */
export function sourceName(source: Pick<FrameSource, "device" | "slot"> | undefined): string {
  if (!source) return "";
  return source.slot > 1 ? `${source.device} (${source.slot})` : source.device;
}

/** A stretch of one stream's signal over which its clock's offset stayed the same. */
export interface SourceSpan extends Pick<FrameSource, "device" | "slot" | "sinceMs" | "offsetMs" | "coarse"> {
  bed: string;
  /** In ward time. */
  fromMs: number;
  toMs: number;
  /** The device's stamp on the frame at `fromMs`. */
  firstStampMs: number;
  /** When the gateway took its last frame. */
  heardMs: number;
}

const OVERLAP_SUFFIX = / \(source \d\)$/;

/** The channel under which samples are stored when another source's samples have their moment. `rank` is 2 or more. */
export const overlapChannelName = (name: string, rank: number): string =>
  `${name.replace(OVERLAP_SUFFIX, "")} (source ${rank})`;
export const isOverlapChannel = (name: string): boolean => OVERLAP_SUFFIX.test(name);

/** Frames that arrive later than this after their signal are history: nobody can act on them. */
export const LATE_MS = 10 * 60_000;

/** The `sinceMs` of signal that was read back from the store, and so comes from no stream that is sending. */
export const FROM_STORE_SINCE_MS = 0;
