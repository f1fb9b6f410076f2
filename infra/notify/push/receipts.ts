import type { PhoneReceipt } from "../../../protocol/messages/health.ts";
import type { Clock, Timer } from "../../../protocol/ports/clock.ts";

/** As long as the router tries to deliver a message. */
const RECEIPT_WITHIN_MS = 8000;

export interface AwaitedReceipt {
  hasCome: boolean;
  /** Resolves with false once it is overdue. */
  comes: Promise<boolean>;
}

const keyOf = ({ phoneId, messageId }: PhoneReceipt): string => `${phoneId} ${messageId}`;

/** The receipts that this process is waiting for. */
export class Receipts {
  private readonly clock: Clock;
  private readonly awaited = new Map<string, AwaitedReceipt & { settle(hasCome: boolean): void; timer: Timer }>();

  constructor(clock: Clock) {
    this.clock = clock;
  }

  /** All attempts at one message share one wait, so a receipt for an earlier attempt counts. */
  expect(receipt: PhoneReceipt): AwaitedReceipt {
    const key = keyOf(receipt);
    const known = this.awaited.get(key);
    if (known) return known;
    let settle: (hasCome: boolean) => void = () => {};
    const comes = new Promise<boolean>((resolve) => {
      settle = resolve;
    });
    const timer = this.clock.after(RECEIPT_WITHIN_MS, () => {
      this.awaited.delete(key);
      settle(false);
    });
    const awaited = { hasCome: false, comes, settle, timer };
    this.awaited.set(key, awaited);
    return awaited;
  }

  take(receipt: PhoneReceipt): void {
    const awaited = this.awaited.get(keyOf(receipt));
    if (!awaited) return;
    awaited.hasCome = true;
    awaited.settle(true);
  }

  close(): void {
    for (const { timer } of this.awaited.values()) timer.cancel();
  }
}
