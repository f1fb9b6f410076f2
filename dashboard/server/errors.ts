import type { FastifyError, FastifyReply, FastifyRequest } from "fastify";
import type { Refusal } from "../../protocol/api/http.ts";
import { RefusedPrintout } from "../../protocol/api/upload.ts";
import { httpStatusOf } from "../../support/error-codes.ts";
import { WardbeatError } from "../../support/errors.ts";

export const isOutage = (error: unknown): boolean =>
  error instanceof WardbeatError && error.code === "store-unavailable";

/** Answers every failure with a `Refusal`. The details of an unexpected error go to the log, never into the answer. */
export function sendRefusal(err: FastifyError | WardbeatError, request: FastifyRequest, reply: FastifyReply): void {
  const [status, code, message] = describe(err, request);
  if (status === 500) request.log.error({ err, route: request.routeOptions.url }, "a request failed");
  if (status === 401) reply.header("www-authenticate", "Bearer");
  if ((status === 429 || status === 503) && !reply.hasHeader("retry-after")) reply.header("retry-after", "1");
  const overlay =
    err instanceof RefusedPrintout ? `data:image/png;base64,${Buffer.from(err.overlay).toString("base64")}` : undefined;
  reply
    .code(status)
    .type("application/json")
    .send(JSON.stringify({ error: { code, message, overlay } } satisfies Refusal));
}

function describe(error: FastifyError | WardbeatError, request: FastifyRequest): [number, string, string] {
  if (error instanceof WardbeatError) {
    return [httpStatusOf(error.code), error.code, error.message];
  }
  const { statusCode = 500, validation, message } = error;
  if (statusCode >= 500) return [500, "internal", "The server failed. Its log has the cause."];
  if (statusCode === 413) return [413, "too-large", `The body may have up to ${request.routeOptions.bodyLimit} bytes.`];
  if (statusCode === 415) return [415, "bad-media-type", "This route does not take that Content-Type."];
  const { additionalProperty, allowedValues } = validation?.[0]?.params ?? {};
  const detail = additionalProperty ?? allowedValues;
  return [statusCode, "bad-request", detail ? `${message}: ${[detail].flat().join(", ")}` : message];
}
