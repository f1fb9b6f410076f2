import { type Static, Type } from "@sinclair/typebox";
import { TypeCompiler } from "@sinclair/typebox/compiler";
import type { FastifyRequest } from "fastify";
import type { WebSocket } from "ws";
import type { App } from "../../protocol/api/http.ts";
import { CLOSE_SIGNED_OUT } from "../../protocol/api/live.ts";
import { decodeFrame } from "../../protocol/codec/frame.ts";
import type { SignalBlock } from "../../protocol/messages/frame.ts";
import type { Reading } from "../../protocol/messages/numbers.ts";
import { INGEST_PATH, type Intake, isRetryable, type Receipt } from "../../protocol/ports/intake.ts";
import { corkForTurn } from "../../support/cork.ts";
import { WardbeatError } from "../../support/errors.ts";
import { blockOfJson, JsonFrame } from "./json-frame.ts";
import { JsonReading, readingOfJson } from "./numbers.ts";
import { SenderOptions, senderOf } from "./sender.ts";

const PING_MS = 5000;
const MAX_UNANSWERED_PINGS = 6;
const MAX_UNREAD_RECEIPT_BYTES = 4 << 20;
const CLOSE_TRY_LATER = 1013;

/** This validator does not know `Nullable`, which would make it refuse a missing sample. */
const TextChannel = Type.Object({
  ...JsonFrame.properties.channels.items.properties,
  samples: Type.Array(Type.Union([Type.Number(), Type.Null()])),
});
const TextFrame = TypeCompiler.Compile(
  Type.Object({ bed: Type.String(), ...JsonFrame.properties, channels: Type.Array(TextChannel) }),
);
const TextReading = TypeCompiler.Compile(Type.Object({ bed: Type.String(), ...JsonReading.properties }));

type DeviceMessage = (SignalBlock | Reading) & Static<typeof SenderOptions> & { bed: string; simulated?: boolean };

export function socketGateway(app: App, intake: Intake): void {
  const schema = {
    summary: "WebSocket: stream frames and numbers of any number of beds, and get a receipt for each",
    querystring: SenderOptions,
  };
  app.get(INGEST_PATH, { websocket: true, config: { right: "ingest" }, schema }, (socket, request) => {
    serveDevice(socket, request, intake);
    keepAlive(socket);
  });
}

function serveDevice(
  socket: WebSocket,
  request: FastifyRequest<{ Querystring: Static<typeof SenderOptions> }>,
  intake: Intake,
): void {
  // Not the socket itself, which the bed's clocks would keep in memory after it has closed.
  const connection = Symbol();
  let messageCount = 0;
  // The socket is paused while any frame of a busy bed waits to become durable.
  let busyFrames = 0;

  async function submitFrame(data: Buffer, binary: boolean): Promise<void> {
    // Asked for each frame, so that revoking a token cuts off a socket that is already open.
    if (!request.caller.valid()) throw new WardbeatError("unauthenticated", "The token is no longer valid.");
    const message: DeviceMessage = binary ? decodeFrame(data) : parseText(data);
    const { bed } = message;
    if (!request.caller.maySee(bed)) throw new WardbeatError("forbidden", "This token is not for that bed.");
    const sender = senderOf(request, connection, message);
    const durable =
      "values" in message ? intake.submitNumbers(bed, [message], sender) : intake.submit(bed, message, sender);
    if (!intake.isBusy(bed)) return durable;
    if (busyFrames === 0) socket.pause();
    busyFrames++;
    await durable.finally(() => {
      busyFrames--;
      if (busyFrames === 0) socket.resume();
    });
  }

  function answer(receipt: Receipt): void {
    corkForTurn(request.raw.socket);
    if (socket.bufferedAmount > MAX_UNREAD_RECEIPT_BYTES) socket.terminate();
    else socket.send(JSON.stringify(receipt));
  }

  function refuse(seq: number, err: unknown): void {
    if (!(err instanceof WardbeatError)) request.log.error({ err }, "could not take a frame");
    const { code, message } = err instanceof WardbeatError ? err : { code: "internal", message: "The server failed." };
    answer({ type: "refused", seq, code, message });
    // Taking later frames now would put them ahead of this one. The sender resends all, in order.
    if (isRetryable(code)) socket.close(CLOSE_TRY_LATER, code);
    if (code === "unauthenticated") socket.close(CLOSE_SIGNED_OUT, code);
  }

  socket.on("message", (data: Buffer, binary) => {
    if (socket.readyState !== socket.OPEN) return;
    messageCount++;
    const seq = messageCount;
    submitFrame(data, binary).then(
      () => answer({ type: "ack", seq }),
      (error) => refuse(seq, error),
    );
  });
}

function parseText(data: Buffer): DeviceMessage {
  let json: unknown;
  try {
    json = JSON.parse(data.toString());
  } catch {
    throw new WardbeatError("bad-frame", "A text message must be a frame or a reading in JSON.");
  }
  if (TextFrame.Check(json)) {
    const { bed, simulated = false, keepStamps, device } = json;
    return { bed, simulated, keepStamps, device, ...blockOfJson(json) };
  }
  if (TextReading.Check(json)) return { ...json, ...readingOfJson(json) };
  const isReading = typeof json === "object" && json !== null && "values" in json;
  const error = (isReading ? TextReading : TextFrame).Errors(json).First();
  const what = isReading ? "reading" : "frame";
  throw new WardbeatError("bad-frame", `The ${what} is malformed at "${error?.path}": ${error?.message}.`);
}

/** Pings show the device that the server is alive, and end connections whose device no longer answers. */
function keepAlive(socket: WebSocket): void {
  let unanswered = 0;
  const timer = setInterval(() => {
    if (!socket.isPaused) unanswered++;
    if (!socket.isPaused && unanswered > MAX_UNANSWERED_PINGS) socket.terminate();
    else socket.ping();
  }, PING_MS);
  const resetUnanswered = () => {
    unanswered = 0;
  };
  socket.on("pong", resetUnanswered).on("message", resetUnanswered);
  socket.on("close", () => clearInterval(timer));
}
