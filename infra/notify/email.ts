import { once } from "node:events";
import { connect } from "node:net";
import { createTransport } from "nodemailer";
import type { Target } from "../../protocol/api/routing.ts";
import { describeEvidence } from "../../protocol/messages/alarm.ts";
import type { Notice } from "../../protocol/ports/notifier.ts";
import { isoTime } from "../../support/time.ts";
import { headline } from "./headline.ts";

export async function sendEmail(target: Target<"email">, notice: Notice, signal: AbortSignal): Promise<void> {
  const { host, port, security, user, password, from } = target;
  const { alarm, recipients } = notice;
  const to = [...new Set([...target.to, ...recipients.flatMap(({ email }) => email ?? [])])];
  if (to.length === 0) throw new Error("nobody who is called has an e-mail address");

  // Nodemailer takes no AbortSignal, so it is given a socket that closes when `signal` aborts.
  const connection = connect({ host, port, signal });
  try {
    await once(connection, "connect");
    const transport = createTransport({
      connection,
      host,
      port,
      secure: security === "tls",
      requireTLS: security === "starttls",
      ignoreTLS: security === "none",
      auth: user ? { user, pass: password } : undefined,
    });
    const timeline = alarm.timeline.map(({ atMs, text }) => `${isoTime(atMs)}  ${text}`);
    const sending = transport.sendMail({
      from,
      to,
      subject: headline(notice),
      priority: alarm.priority === "high" ? "high" : "normal",
      text: [headline(notice), describeEvidence(alarm), "", ...timeline, "", "Acknowledge it in Wardbeat."].join("\n"),
    });
    // Nodemailer starts to watch the socket a moment later, and would not notice if it had closed by then.
    const aborted = once(signal, "abort").then(() => Promise.reject(signal.reason));
    const { rejected } = await Promise.race([sending, aborted]);
    if (rejected.length > 0) throw new Error(`the mail server refused ${rejected.join(", ")}`);
  } finally {
    connection.on("error", () => {}).destroySoon();
  }
}
