import { type Static, Type } from "@sinclair/typebox";
import type { Person } from "../messages/alarm.ts";
import type { Priority } from "../messages/conditions.ts";
import { StrictObject } from "./schema.ts";

export const PHONE_PATH = "/v1/session/phone";
export const RECEIPT_PATH = "/v1/session/phone/receipts";

const Base64Url = (length: number) => Type.String({ pattern: `^[\\w-]{${length}}={0,2}$` });

/** What a browser's `PushSubscription.toJSON()` gives. The keys have 65 and 16 bytes (RFC 8291). */
export const PhoneRequest = StrictObject({
  endpoint: Type.String({ pattern: "^[!-~]{1,2000}$" }),
  keys: StrictObject({ p256dh: Base64Url(87), auth: Base64Url(22) }),
  expirationTime: Type.Optional(Type.Unknown({ description: "Ignored" })),
});
export type PhoneRequest = Static<typeof PhoneRequest>;

export const ReceiptRequest = StrictObject({ id: Type.String({ pattern: "^[!-~]{1,200}$" }) });

/** `unconfirmed` until a later message is confirmed. `expired` is the push service's word, and is final. */
export type PhoneState = "ready" | "unconfirmed" | "expired";

/** A browser that takes Web Push for a member of staff. It belongs to the session that added it. */
export interface Phone extends Pick<PhoneRequest, "endpoint" | "keys"> {
  id: string;
  owner: Person;
  /** Null once the session has been removed. `untilMs` is then 0. */
  sessionHash: string | null;
  /** When its session ends. */
  untilMs: number;
  state: PhoneState;
}

/** A phone as the API shows it: without its address and keys, with which anyone could ring it. */
export interface PhoneView extends Pick<Phone, "id" | "owner" | "state"> {
  /** The host of its push service. */
  service: string;
  until: string;
}

/** `GET /v1/session/phone`. */
export interface OwnPhone {
  /** The key to subscribe with. */
  publicKey: string;
  phone: (PhoneView & Pick<Phone, "endpoint">) | null;
  /** The priorities that some enabled push channel carries for the caller's units. */
  priorities: Priority[];
}

/** The server's VAPID key pair (RFC 8292), in base64url. Every subscription is bound to it. */
export interface PushKeys {
  publicKey: string;
  privateKey: string;
}

/** What the service worker gets. It shows on a locked screen, so it names the bed and never the patient. */
export interface PushMessage {
  /** The same on every retry. The phone confirms receipt with it. */
  id: string;
  atMs: number;
  /** A message takes the place of an earlier one with the same tag. */
  tag: string;
  title: string;
  body: string;
  /** Whether the phone rings and confirms receipt. Otherwise the message only replaces a call that is over. */
  rings: boolean;
  /** Present while this alarm asks for an answer. */
  alarmId?: string;
}

export interface PhoneStore {
  /** Makes the keys at the first call. All processes get the same pair. */
  keys(): Promise<PushKeys>;
  /**
   * Replaces the session's phone, and any with the same endpoint. If there is no push channel, it adds one for every
   * unit and gives its id.
   */
  put(sessionHash: string, subscription: PhoneRequest): Promise<{ addedChannel?: string }>;
  remove(id: string): Promise<void>;
  setState(id: string, state: PhoneState): Promise<void>;
  /** Removes the phones whose session has ended, and gives them. Each goes to one caller only. */
  takeEnded(): Promise<Phone[]>;
}

/** The phones of these people whose session is still open. */
export function phonesOf({ phones = [] }: { phones?: Phone[] }, people: Person[], atMs: number): Phone[] {
  return phones.filter(({ owner, untilMs }) => untilMs > atMs && people.some(({ id }) => id === owner.id));
}
