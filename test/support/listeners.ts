import { once } from "node:events";
import { createServer as createHttpServer, type IncomingHttpHeaders, type RequestListener } from "node:http";
import { createServer as createHttpsServer } from "node:https";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import { text } from "node:stream/consumers";
import { createServer as createTlsServer } from "node:tls";
import { SMTPServer } from "smtp-server";
import { parseMessage, writeSegment } from "../../protocol/hl7/message.ts";
import { frameMllp, MllpReader } from "../../protocol/hl7/mllp.ts";
import type { Target } from "../../protocol/routing.ts";

export const WEBHOOK_SECRET = "a secret for the tests";
const host = "127.0.0.1";

/** How a listener treats its nth message, from 0. */
export type Manner = (index: number) => "accept" | "refuse" | "hang";

/** Mail starts in the clear and upgrades, unless it is `secure`. */
type Tls = { cert: Buffer; key: Buffer; secure?: boolean };

export interface Listener {
  target: Target;
  received: { body: string; atMs: number; headers?: IncomingHttpHeaders; to?: string[] }[];
  close(): Promise<void>;
}

async function listen(server: Server, received: Listener["received"], targetAt: (port: number) => Target) {
  const sockets = new Set<Socket>();
  server.on("connection", (socket) =>
    sockets.add(socket.on("error", () => {}).on("close", () => sockets.delete(socket))),
  );
  await once(server.listen(0, host), "listening");
  const close = async () => {
    for (const socket of sockets) socket.destroy();
    await new Promise((resolve) => server.close(resolve));
  };
  return { target: targetAt((server.address() as AddressInfo).port), received, close };
}

/** A real server on loopback for each type of channel. */
export const LISTENERS: Record<Target["type"], (manner?: Manner, tls?: Tls) => Promise<Listener>> = {
  webhook(manner = () => "accept", tls) {
    const received: Listener["received"] = [];
    const answer: RequestListener = async (request, response) => {
      const body = await text(request).catch(() => "");
      const how = manner(received.push({ body, atMs: performance.now(), headers: request.headers }) - 1);
      if (how !== "hang") response.writeHead(how === "accept" ? 204 : 500).end();
    };
    return listen(tls ? createHttpsServer(tls, answer) : createHttpServer(answer), received, (port) => ({
      type: "webhook",
      url: `${tls ? "https" : "http"}://${host}:${port}/`,
      secret: WEBHOOK_SECRET,
    }));
  },

  email(manner = () => "accept", tls) {
    const received: Listener["received"] = [];
    const smtp = new SMTPServer({
      ...(tls ?? { disabledCommands: ["STARTTLS"] }),
      disableReverseLookup: true,
      allowInsecureAuth: true,
      onAuth: ({ username, password }, _session, done) =>
        done(password === "right" ? null : new Error("No"), { user: username }),
      async onData(stream, { envelope }, done) {
        const to = envelope.rcptTo.map(({ address }) => address);
        const how = manner(received.push({ body: await text(stream), atMs: performance.now(), to }) - 1);
        if (how !== "hang") done(how === "accept" ? null : new Error("Mailbox full"));
      },
    }).on("error", () => {});
    const security = tls ? (tls.secure ? "tls" : "starttls") : "none";
    const account = { security, user: "wardbeat", password: "right", from: "wardbeat@example.org" } as const;
    return listen(smtp.server, received, (port) => ({
      type: "email",
      host,
      port,
      ...account,
      to: ["desk@example.org"],
    }));
  },

  hl7(manner = () => "accept", tls) {
    const received: Listener["received"] = [];
    const answer = (socket: Socket) => {
      const reader = new MllpReader();
      socket.on("data", (chunk) => {
        for (const message of reader.push(chunk)) {
          const how = manner(received.push({ body: Buffer.from(message).toString(), atMs: performance.now() }) - 1);
          const msa = writeSegment("MSA", { 1: how === "accept" ? "CA" : "CE", 2: parseMessage(message)[0].text(10) });
          if (how !== "hang") socket.write(frameMllp(writeSegment("MSH", { 9: "ACK" }) + msa));
        }
      });
    };
    const server = tls ? createTlsServer(tls, answer) : createServer(answer);
    return listen(server, received, (port) => ({ type: "hl7", host, port, tls: tls !== undefined }));
  },
};
