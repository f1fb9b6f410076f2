// The ways into a ward, as devices and other systems use them. A connection that the server closes is not used again.
import { once } from "node:events";
import { Agent, request } from "node:http";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { WebSocket } from "ws";
import { encodeFrame } from "../../protocol/codec/frame.ts";
import { parseMessage } from "../../protocol/hl7/message.ts";
import { frameMllp, MllpReader } from "../../protocol/hl7/mllp.ts";
import type { SignalBlock } from "../../protocol/messages/frame.ts";
import type { Reading } from "../../protocol/messages/numbers.ts";
import { INGEST_PATH } from "../../protocol/ports/intake.ts";
import { isoTime } from "../../support/time.ts";

export type MonitorMessage = SignalBlock | Reading;

export const readingJson = ({ timeMs, values }: Reading) => ({ time: isoTime(timeMs), values });

/** Sends messages in order, and gives each one's answer. */
export interface Connection<Message> {
  /** Resolves with null if the message was taken, and otherwise with the reason. */
  send(message: Message): Promise<string | null>;
  close(): void;
}

/** Answers that come in the order of their messages. */
class Answers {
  private readonly waiting: ((refusal: string | null) => void)[] = [];

  next(): Promise<string | null> {
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  give(refusal: string | null): void {
    this.waiting.shift()?.(refusal);
  }

  abort(): void {
    for (const resolve of this.waiting.splice(0)) resolve("the connection was closed");
  }
}

export async function openSocket(url: string, token: string, bed: string): Promise<Connection<MonitorMessage>> {
  const socket = new WebSocket(url.replace("http", "ws") + INGEST_PATH, {
    headers: { authorization: `Bearer ${token}` },
  });
  const answers = new Answers();
  socket.on("message", (data) => answers.give(JSON.parse(data.toString()).message ?? null));
  socket.on("close", () => answers.abort());
  await once(socket, "open");
  socket.on("error", () => {});
  return {
    send(message) {
      if ("values" in message) socket.send(JSON.stringify({ bed, ...readingJson(message) }));
      else socket.send(encodeFrame({ ...message, bed, receivedMs: 0, simulated: false }));
      return answers.next();
    },
    close: () => socket.terminate(),
  };
}

export async function openMllp(port: number): Promise<Connection<string>> {
  const socket = connect({ host: "127.0.0.1", port, noDelay: true });
  const answers = new Answers();
  const reader = new MllpReader();
  socket.on("data", (chunk) => {
    for (const message of reader.push(chunk)) {
      const [, ack, error] = parseMessage(message);
      answers.give(ack.text(1) === "AA" ? null : `${ack.text(1)} ${error.text(5)}: ${ack.text(3)}`);
    }
  });
  socket.on("close", () => answers.abort());
  await once(socket, "connect");
  socket.on("error", () => {});
  return {
    send(message) {
      socket.write(frameMllp(message));
      return answers.next();
    },
    close: () => void socket.destroy(),
  };
}

export interface HttpCall {
  method: "POST" | "PUT";
  path: string;
  body?: object;
}

export function openHttp(url: string, token: string): Connection<HttpCall> {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  const attempt = ({ method, path, body }: HttpCall) =>
    new Promise<string | null>((resolve, reject) => {
      const headers = { authorization: `Bearer ${token}`, ...(body && { "content-type": "application/json" }) };
      request(url + path, { method, headers, agent }, async (response) => {
        const answer = await text(response);
        resolve(response.statusCode === 200 ? null : `${response.statusCode} ${answer}`);
      })
        .on("error", reject)
        .end(body && JSON.stringify(body));
    });
  return { send: attempt, close: () => agent.destroy() };
}
