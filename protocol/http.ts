import type {} from "@fastify/swagger";
import type { TypeBoxTypeProvider } from "@fastify/type-provider-typebox";
import type {} from "@fastify/websocket";
import type {
  FastifyBaseLogger,
  FastifyInstance,
  FastifyRequest,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from "fastify";
import type { Principal, Right } from "./access.ts";

/** The HTTP server, as those who add routes to it see it. */
export type App = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  TypeBoxTypeProvider
>;

/** Answers from memory, so it works while the store is down, and sockets can ask again with every message. */
export interface Gatekeeper {
  /** Undefined without valid credentials. It may throw "forbidden", as for a request that another site made. */
  identify(request: FastifyRequest): Principal | undefined;
  mayUseBed(principal: Principal, bed: string): boolean;
}

/** The body of every refusal. */
export interface Refusal {
  error: { code: string; message: string };
}

declare module "fastify" {
  interface FastifyContextConfig {
    /** Every route states one. A `:bed` in its path is checked against the caller too. */
    right?: Right | "signed-in" | "public";
  }
  interface FastifyRequest {
    /** Set on all routes but the public ones. */
    principal: Principal;
  }
}
