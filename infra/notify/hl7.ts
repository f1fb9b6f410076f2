import { connect as connectPlain } from "node:net";
import { addAbortSignal } from "node:stream";
import { connect as connectTls } from "node:tls";
import type { Target } from "../../protocol/api/routing.ts";
import { parseMessage } from "../../protocol/hl7/message.ts";
import { frameMllp, MllpReader } from "../../protocol/hl7/mllp.ts";
import type { Notice } from "../../protocol/ports/notifier.ts";
import { controlId, reportAlert } from "./pcd04.ts";

const MAX_ACK_BYTES = 64 * 1024;

export type MllpAddress = Pick<Target<"hl7">, "host" | "port" | "tls">;

export const sendHl7 = (target: Target<"hl7">, notice: Notice, signal: AbortSignal): Promise<void> =>
  sendMllp(target, reportAlert(target, notice), controlId(notice), signal);

/** Sends over a connection of its own, and resolves on the ACK that accepts the message whose MSH-10 is `id`. */
export async function sendMllp(target: MllpAddress, text: string, id: string, signal: AbortSignal): Promise<void> {
  const { host, port } = target;
  const socket = addAbortSignal(signal, target.tls ? connectTls({ host, port }) : connectPlain({ host, port }));
  socket.write(frameMllp(text));
  const reader = new MllpReader(MAX_ACK_BYTES);
  // Leaving the loop in any way closes the socket.
  for await (const chunk of socket) {
    for (const message of reader.push(chunk)) {
      const ack = parseMessage(message).find(({ name }) => name === "MSA");
      if (ack?.text(2) !== id) throw new Error("its answer was no ACK of this message");
      if (["AA", "CA"].includes(ack.text(1))) return;
      throw new Error(`it answered ${ack.text(1)} ${ack.text(3)}`.trim());
    }
  }
  throw new Error("it closed the connection without an ACK");
}
