import type { Notifier } from "../../protocol/ports/notifier.ts";
import { WardbeatError } from "../../support/errors.ts";
import { sendEmail } from "./email.ts";
import { failureLine } from "./failure-line.ts";
import { sendHl7 } from "./hl7.ts";
import { sendWebhook } from "./webhook.ts";

export const notifier: Notifier = async (target, notice, signal) => {
  try {
    if (target.type === "webhook") await sendWebhook(target, notice, signal);
    else if (target.type === "email") await sendEmail(target, notice, signal);
    else await sendHl7(target, notice, signal);
  } catch (cause) {
    throw new WardbeatError("delivery-failed", failureLine(cause, signal), { cause });
  }
};
