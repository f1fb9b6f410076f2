import type { AddressedTarget } from "../../protocol/api/routing.ts";
import type { Notice, Notifier } from "../../protocol/ports/notifier.ts";
import { WardbeatError } from "../../support/errors.ts";
import { sendEmail } from "./email.ts";
import { failureLine } from "./failure-line.ts";
import { sendHl7 } from "./hl7.ts";
import type { PushSender } from "./push/sender.ts";
import { sendWebhook } from "./webhook.ts";

export function createNotifier(push: PushSender): Notifier {
  return (target, notice, signal) =>
    target.type === "push" ? push.send(notice, signal) : sendToAddress(target, notice, signal);
}

export async function sendToAddress(target: AddressedTarget, notice: Notice, signal: AbortSignal): Promise<void> {
  try {
    if (target.type === "webhook") await sendWebhook(target, notice, signal);
    else if (target.type === "email") await sendEmail(target, notice, signal);
    else await sendHl7(target, notice, signal);
  } catch (cause) {
    throw new WardbeatError("delivery-failed", failureLine(cause, signal), { cause });
  }
}
