import { randomUUID } from "node:crypto";
import type { PushMessage } from "../../../protocol/api/phones.ts";
import { describeEvidence } from "../../../protocol/messages/alarm.ts";
import type { Notice } from "../../../protocol/ports/notifier.ts";
import { headline } from "../headline.ts";

/** More than a notification shows, and well within the 4 kB that a push message may have. */
const MAX_BODY_LENGTH = 300;

export function alarmMessage(notice: Notice): PushMessage {
  const { id, atMs, reason, alarm } = notice;
  const common = { id, atMs, tag: alarm.id, title: headline(notice) };
  if (reason === "acknowledged") return { ...common, body: `Acknowledged by ${alarm.acknowledgedBy}.`, rings: false };
  if (reason === "ended") return { ...common, body: alarm.timeline.at(-1)?.text ?? "", rings: false };
  return { ...common, body: describeEvidence(alarm).slice(0, MAX_BODY_LENGTH), rings: true, alarmId: alarm.id };
}

function aboutThePhone(atMs: number, title: string, body: string): PushMessage {
  return { id: randomUUID(), atMs, tag: "phone", title, body, rings: true };
}

export const testMessage = (atMs: number): PushMessage =>
  aboutThePhone(atMs, "Test message, no alarm", "Alarms will ring like this. If you heard nothing, turn the sound on.");

export const sessionEndedMessage = (atMs: number): PushMessage =>
  aboutThePhone(atMs, "This phone gets no more alarms", "Your session has ended. If you are on duty, sign in again.");
