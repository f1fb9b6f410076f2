import { createHmac } from "node:crypto";
import type { Target } from "../../protocol/api/routing.ts";
import type { Notice } from "../../protocol/ports/notifier.ts";
import { isoTime } from "../../support/time.ts";
import { headline } from "./headline.ts";
import { isSuccess, post } from "./post.ts";

function payload(notice: Notice): object {
  const { id, reason, atMs, alarm, bed, recipients, test } = notice;
  return {
    version: 1,
    id,
    event: test ? "test" : reason,
    time: isoTime(atMs),
    text: headline(notice),
    bed,
    alarm: {
      id: alarm.id,
      kind: alarm.kind,
      priority: alarm.priority,
      raisedAt: isoTime(alarm.raisedMs),
      evidence: alarm.evidence.text,
      worst: (alarm.worst ?? alarm.evidence).text,
      worsened: alarm.worsened?.how ?? null,
      episodes: alarm.episodes,
      tier: alarm.escalation?.tier ?? null,
      acknowledgedBy: alarm.acknowledgedBy,
      timeline: alarm.timeline.map(({ atMs, type, text }) => ({ time: isoTime(atMs), type, text })),
    },
    recipients: recipients.map(({ id, name }) => ({ id, name })),
  };
}

/** The signature covers the time of sending, so that a receiver can refuse an old message played again. */
export async function sendWebhook({ url, secret = "" }: Target<"webhook">, notice: Notice, signal: AbortSignal) {
  const body = JSON.stringify(payload(notice));
  const seconds = Math.floor(Date.now() / 1000);
  const headers = {
    "content-type": "application/json",
    "wardbeat-timestamp": seconds,
    "wardbeat-signature": `sha256=${createHmac("sha256", secret).update(`${seconds}.${body}`).digest("hex")}`,
  };
  const status = await post(url, body, { headers, signal, agent: false });
  if (!isSuccess(status)) throw new Error(`it answered HTTP ${status}`);
}
