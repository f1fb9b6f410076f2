import type { Target } from "../../protocol/api/routing.ts";
import { LISTENERS, type Listener } from "../fixtures/listeners.ts";
import type { Page } from "./ledger.ts";

/** The fields of a webhook's body that the ledger needs. */
export interface Call {
  id: string;
  event: string;
  bed: { id: string };
  alarm: Pick<Page, "kind" | "priority"> & { id: string };
  recipients: { id: string }[];
}

const CALLING_EVENTS = ["raised", "escalated", "reminded"];

/** A real webhook receiver. Like a pager service, it drops a message that it has had before. */
export class PagerService {
  private readonly listener: Listener;
  private readonly seenIds = new Set<string>();
  private readonly calls: Call[] = [];

  static async open(): Promise<PagerService> {
    return new PagerService(await LISTENERS.webhook());
  }

  private constructor(listener: Listener) {
    this.listener = listener;
  }

  get target(): Target {
    return this.listener.target;
  }

  has(noticeId: string): boolean {
    this.read();
    return this.seenIds.has(noticeId);
  }

  /** The messages that ask for a person, since this was last called. */
  takeCalls(): Call[] {
    this.read();
    return this.calls.splice(0);
  }

  close(): Promise<void> {
    return this.listener.close();
  }

  private read(): void {
    for (const { body } of this.listener.received.splice(0)) {
      const message: Call = JSON.parse(body);
      if (!this.seenIds.has(message.id) && CALLING_EVENTS.includes(message.event)) this.calls.push(message);
      this.seenIds.add(message.id);
    }
  }
}
