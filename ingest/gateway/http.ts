import { Type } from "@sinclair/typebox";
import type { App } from "../../protocol/api/http.ts";
import { blockEndMs } from "../../protocol/messages/frame.ts";
import { vitalEntries } from "../../protocol/messages/numbers.ts";
import { type Intake, MAX_FRAME_BYTES } from "../../protocol/ports/intake.ts";
import { WardbeatError } from "../../support/errors.ts";
import { isoTime, withTimeout } from "../../support/time.ts";
import { blockOfJson, JsonFrame } from "./json-frame.ts";
import { JsonReading, readingOfJson, submitReadings } from "./numbers.ts";
import { SenderOptions, senderOf } from "./sender.ts";

const ANSWER_WITHIN_MS = 10_000;
const notDurable = () => new WardbeatError("store-unavailable", "The frame is not durable yet. Send it again later.");

export function httpGateway(app: App, intake: Intake): void {
  app.post(
    "/v1/beds/:bed/frames",
    {
      config: { right: "ingest" },
      bodyLimit: MAX_FRAME_BYTES,
      schema: {
        summary: "Send up to 10 s of a bed's signal",
        description: "Answers once the frame is durable. After 429, 5xx or no answer, send the same frame again.",
        params: Type.Object({ bed: Type.String() }),
        querystring: SenderOptions,
        body: JsonFrame,
        response: { 200: Type.Object({ end: Type.String({ description: "Where the next frame should start" }) }) },
      },
    },
    async (request) => {
      const { params, body } = request;
      const block = blockOfJson(body);
      await withTimeout(
        ANSWER_WITHIN_MS,
        intake.submit(params.bed, block, senderOf(request, request.ip, body)),
        notDurable,
      );
      return { end: isoTime(blockEndMs(block)) };
    },
  );

  app.post(
    "/v1/beds/:bed/vitals",
    {
      config: { right: "ingest" },
      schema: {
        summary: "Send a bed's numbers of one moment",
        description: "Null is a value that the monitor could not measure. Answers once the numbers are durable.",
        params: Type.Object({ bed: Type.String() }),
        querystring: SenderOptions,
        body: JsonReading,
        response: {
          200: Type.Object({
            invalid: Type.Array(Type.String(), { description: "The vitals whose value no patient can have" }),
          }),
        },
      },
    },
    async (request) => {
      const { params, body } = request;
      const reading = readingOfJson(body);
      await submitReadings(intake, params.bed, [reading], senderOf(request, request.ip, body));
      const invalid = vitalEntries(reading.values).filter(
        ([name, value]) => value === null && body.values[name] !== null,
      );
      return { invalid: invalid.map(([name]) => name) };
    },
  );
}
