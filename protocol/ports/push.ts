import type { Phone, PhoneRequest } from "../api/phones.ts";

/** What is pushed to phones besides alarms, which go through the `Notifier`. */
export interface Push {
  /** Throws "bad-subscription" if it is not at an allowed push service, or its keys cannot be used. */
  checkSubscription(subscription: PhoneRequest): void;
  /** Rings the phones once. Resolves if all of them confirm receipt, and otherwise names those that did not. */
  test(phones: Phone[]): Promise<void>;
  /** Tells a phone that it gets no more alarms. */
  tellSessionEnded(phone: Phone): Promise<void>;
}
