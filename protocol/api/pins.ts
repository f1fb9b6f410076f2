import { type Static, Type } from "@sinclair/typebox";
import { Nullable, StrictObject } from "./schema.ts";

export const PIN_PATTERN = "[0-9]{4,8}";
/** A badge reader is a keyboard that types the badge's code, and then Enter. */
export const MIN_BADGE_LENGTH = 6;
const MAX_CODE_LENGTH = 128;

/** A field that is left out keeps its value, and null removes it. */
export const PinRequest = StrictObject({
  pin: Type.Optional(Nullable(Type.String({ pattern: `^${PIN_PATTERN}$`, description: "4 to 8 digits" }))),
  badge: Type.Optional(Nullable(Type.String({ minLength: MIN_BADGE_LENGTH, maxLength: MAX_CODE_LENGTH }))),
});
export type PinRequest = Static<typeof PinRequest>;

export interface PinStatus {
  hasPin: boolean;
  hasBadge: boolean;
}

/** Who is at a shared station. A PIN needs `staffId`, and a badge does not. */
export const PinProof = StrictObject({
  staffId: Type.Optional(Type.String({ maxLength: 64 })),
  pin: Type.String({ minLength: 1, maxLength: MAX_CODE_LENGTH, description: "The PIN, or the code of a badge" }),
});
export type PinProof = Static<typeof PinProof>;

export interface PinHashes {
  staffId: string;
  pinHash: string | null;
  badgeHash: string | null;
}

/** Servers keep this in memory, so that an alarm can be answered while the store is down. */
export interface PinBook {
  badgeSalt: string;
  hashes: PinHashes[];
}

export interface PinStore {
  read(): Promise<PinBook>;
  /** A hash that is left out keeps its value. Throws "badge-taken". */
  put(staffId: string, change: Partial<Omit<PinHashes, "staffId">>): Promise<void>;
}
