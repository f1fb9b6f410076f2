import { once } from "node:events";
import { type AddressInfo, BlockList, createServer, isIP, type Socket } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { frameMllp, MllpReader } from "../../protocol/hl7/mllp.ts";
import { WardbeatError } from "../../support/errors.ts";
import { writeAck } from "./ack.ts";
import { type Hl7Context, receive } from "./receiver.ts";

export interface MllpOptions {
  host: string;
  port: number;
  /** The addresses and networks that may connect, like `10.1.2.3` and `10.1.0.0/16`. Default: this machine. */
  allow?: string[];
  /** With `ca`, senders must show a certificate that it signed. */
  tls?: { cert: Buffer; key: Buffer; ca?: Buffer };
}

const MAX_CONNECTIONS = 4096;
const KEEP_ALIVE_MS = 30_000;
const LINGER_MS = 5000;
const familyOf = (address: string) => (isIP(address) === 6 ? "ipv6" : "ipv4");

function addressListOf(allow: string[]): BlockList {
  const list = new BlockList();
  for (const [address, prefix] of allow.map((entry) => entry.split("/"))) {
    list.addSubnet(address, Number(prefix ?? (isIP(address) === 6 ? 128 : 32)), familyOf(address));
  }
  return list;
}

/** Takes HL7 v2 over MLLP. The protocol has no passwords, so its only guard is the limit on who may connect. */
export async function listenForMllp(
  { host, port, allow = ["127.0.0.0/8", "::1"], tls }: MllpOptions,
  context: Hl7Context,
): Promise<{ port: number; close(): Promise<void> }> {
  const { log } = context;
  const allowed = addressListOf(allow);
  const sockets = new Set<Socket>();
  const options = { allowHalfOpen: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS };
  const serve = (socket: Socket): Promise<void> => serveConnection(socket, { ...context, connection: Symbol() });
  const server = tls
    ? createTlsServer({ ...options, ...tls, requestCert: tls.ca !== undefined }, serve)
    : createServer(options, serve);
  server.maxConnections = MAX_CONNECTIONS;
  server.prependListener("connection", (socket: Socket) => {
    const sender = socket.remoteAddress ?? "";
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket));
    if (isIP(sender) && allowed.check(sender, familyOf(sender))) return;
    log.warn({ sender }, "MLLP sender is not in WARDBEAT_MLLP_ALLOW");
    socket.destroy();
  });
  server.on("tlsClientError", ({ code }: NodeJS.ErrnoException, socket: Socket) => {
    log.warn({ code }, "MLLP handshake failed");
    socket.destroy();
  });
  await once(server.listen(port, host), "listening").catch((cause) => {
    throw new WardbeatError("cannot-listen", `Cannot listen for MLLP on ${host}:${port}: ${cause.message}`, { cause });
  });
  server.on("error", (err) => log.error({ err }, "MLLP listener failed"));
  const bound = (server.address() as AddressInfo).port;
  log.info({ port: bound, allow, tls: tls !== undefined }, "listening for MLLP");
  return {
    port: bound,
    async close() {
      // A message that loses its acknowledgement here is sent again, which is harmless.
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

/** One message at a time, so that answers keep their order and a fast sender is made to wait. */
async function serveConnection(socket: Socket, context: Hl7Context): Promise<void> {
  const reader = new MllpReader();
  const answer = async (ack?: string): Promise<void> => {
    if (ack) await new Promise((resolve) => socket.write(frameMllp(ack), resolve));
  };
  socket.on("error", () => socket.destroy());
  try {
    for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
      for (const message of reader.push(chunk)) await answer(await receive(message, context));
    }
  } catch (error) {
    if (error instanceof WardbeatError)
      await answer(writeAck(undefined, "R", context.clock.nowMs(), error.message, error.code));
  }
  // Closing on unread bytes would reset the connection, and the last answer could be lost.
  socket.resume().end();
  setTimeout(() => socket.destroy(), LINGER_MS).unref();
}
