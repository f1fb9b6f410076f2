import type { Phone, PhoneRequest, PhoneState, PhoneStore, PushMessage } from "../../../protocol/api/phones.ts";
import type { WardSnapshot } from "../../../protocol/api/routing.ts";
import type { PhoneReceipt } from "../../../protocol/messages/health.ts";
import type { Clock } from "../../../protocol/ports/clock.ts";
import type { Notice } from "../../../protocol/ports/notifier.ts";
import type { Push } from "../../../protocol/ports/push.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Log } from "../../../support/log.ts";
import { isSuccess } from "../post.ts";
import { alarmMessage, sessionEndedMessage, testMessage } from "./messages.ts";
import { Receipts } from "./receipts.ts";
import { type PushOptions, PushServiceClient } from "./service-client.ts";

export interface PushParts {
  options: PushOptions;
  /** This process's copy of the ward, so that no alarm waits for the store. */
  ward: () => WardSnapshot;
  store: PhoneStore;
  clock: Clock;
  log: Log;
}

/** How long a push service holds a message for a phone that is out of reach. A call that is older would mislead. */
const KEEP_CALL_SECONDS = 60;
const KEEP_NEWS_SECONDS = 3600;
/** With these, a push service says that a subscription is gone for good. */
const GONE_STATUSES = [404, 410];
const MAX_PHONES_NAMED = 4;
const UNCONFIRMED = "did not confirm receipt";
const EXPIRED = "has lost its subscription";

const failure = ({ owner }: Phone, what: string) =>
  new WardbeatError("delivery-failed", `${owner.name}'s phone ${what}`);

function joinFailures(errors: Error[]): WardbeatError {
  const reasons = errors.slice(0, MAX_PHONES_NAMED).map(({ message }) => message);
  if (errors.length > MAX_PHONES_NAMED) reasons.push(`${errors.length - MAX_PHONES_NAMED} more failed`);
  return new WardbeatError("delivery-failed", reasons.join("; ") || "nobody has a phone that is set to ring");
}

/**
 * Web Push as a channel. A push service only promises to try, so a call counts as delivered when the phone itself has
 * confirmed that it shows it.
 */
export class PushSender implements Push {
  private readonly parts: PushParts;
  private readonly client: PushServiceClient;
  private readonly receipts: Receipts;
  private savingStates: Promise<void> = Promise.resolve();

  constructor(parts: PushParts) {
    this.parts = parts;
    this.client = new PushServiceClient(parts.options, parts.clock);
    this.receipts = new Receipts(parts.clock);
  }

  /** One attempt. It goes to all of the notice's phones, and resolves once one of the awaited ones has it. */
  async send(notice: Notice, signal: AbortSignal): Promise<void> {
    const message = alarmMessage(notice);
    const aborted = new Promise<void>((resolve) => signal.addEventListener("abort", () => resolve()));
    const awaitedAttempts = (notice.phones ?? []).flatMap(({ phone, awaited }) => {
      const sending = message.rings ? this.ring(phone, message) : this.post(phone, message, KEEP_NEWS_SECONDS);
      const attempt = Promise.race([sending, aborted.then(() => Promise.reject(failure(phone, UNCONFIRMED)))]);
      attempt.catch(() => {});
      return awaited ? [attempt] : [];
    });
    await Promise.any(awaitedAttempts).catch(({ errors }: AggregateError) => Promise.reject(joinFailures(errors)));
  }

  takeReceipt(receipt: PhoneReceipt): void {
    this.receipts.take(receipt);
  }

  checkSubscription(subscription: PhoneRequest): void {
    this.client.check(subscription);
  }

  async test(phones: Phone[]): Promise<void> {
    const message = testMessage(this.parts.clock.nowMs());
    const outcomes = await Promise.allSettled(phones.map((phone) => this.ring(phone, message)));
    await this.savingStates;
    const errors = outcomes.flatMap((outcome) => (outcome.status === "rejected" ? [outcome.reason] : []));
    if (errors.length > 0 || phones.length === 0) throw joinFailures(errors);
  }

  tellSessionEnded(phone: Phone): Promise<void> {
    return this.post(phone, sessionEndedMessage(this.parts.clock.nowMs()), KEEP_NEWS_SECONDS);
  }

  close(): void {
    this.receipts.close();
    this.client.close();
  }

  private async ring(phone: Phone, message: PushMessage): Promise<void> {
    const receipt = this.receipts.expect({ phoneId: phone.id, messageId: message.id });
    if (receipt.hasCome) return;
    const confirming = receipt.comes.then((hasCome) => {
      this.noteState(phone, hasCome ? "ready" : "unconfirmed");
      if (!hasCome) throw failure(phone, UNCONFIRMED);
    });
    // The phone's receipt can overtake the service's answer.
    await Promise.race([confirming, this.post(phone, message, KEEP_CALL_SECONDS).then(() => confirming)]);
  }

  /** Resolves once the push service has taken the message. */
  private async post(phone: Phone, message: PushMessage, keepSeconds: number): Promise<void> {
    const { pushKeys } = this.parts.ward();
    if (!pushKeys) throw failure(phone, "cannot be called until the push keys have been read");
    if (phone.state === "expired") throw failure(phone, EXPIRED);
    // The allowed services may have changed since the phone was added.
    if (!this.client.allows(phone.endpoint)) throw failure(phone, "uses a push service that is not allowed");
    const status = await this.client.send(phone, message, keepSeconds, pushKeys).catch(({ code }) => {
      throw failure(phone, `was not reached: its push service does not answer (${code})`);
    });
    if (GONE_STATUSES.includes(status)) {
      this.noteState(phone, "expired");
      throw failure(phone, EXPIRED);
    }
    if (!isSuccess(status)) throw failure(phone, `was not reached: its push service answered HTTP ${status}`);
  }

  /** For the status page and the phone's own page. It is written in the background, and only when it changes. */
  private noteState({ id }: Phone, state: PhoneState): void {
    const { ward, store, log } = this.parts;
    const known = ward().phones?.find((phone) => phone.id === id);
    if (!known || known.state === state || known.state === "expired") return;
    this.savingStates = this.savingStates
      .then(() => store.setState(id, state))
      .catch((err) => log.debug({ err }, "could not store a phone's state"));
  }
}
