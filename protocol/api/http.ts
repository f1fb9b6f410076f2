import type {} from "@fastify/swagger";
import type { TypeBoxTypeProvider } from "@fastify/type-provider-typebox";
import type {} from "@fastify/websocket";
import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from "fastify";
import type { Alarm } from "../messages/alarm.ts";
import type { AuditEntry, Principal, Right } from "./access.ts";
import type { BedScope, Span } from "./review.ts";

/** The HTTP server, as the type that route files use. */
export type App = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  TypeBoxTypeProvider
>;

/** Whoever made a request. It answers from memory, so it works while the store is down, and sockets can keep asking. */
export interface Caller {
  principal: Principal;
  /** The bed that last passed `checkBed`: a read of history is audited under this bed. */
  readonly checkedBed: string | null;
  /** Whether the session or token is still valid. */
  valid(): boolean;
  /** For a device, whether it may send for the bed. */
  maySee(bed: string): boolean;
  /** Also true for an alarm of another unit that was sent to the caller because that unit had no recipient. */
  maySeeAlarm(alarm: Alarm): boolean;
  maySeeUnit(unit: string): boolean;
  /** These throw "forbidden". */
  checkBed(bed: unknown): void;
  checkUnit(unit: string): void;
  /** The parts of a bed's history that the caller may see. It stays with the unit that the bed was in. */
  historyOf(bed: string): Span[];
  /** A null time is the present. */
  maySeeAt(bed: string, timeMs: number | null): boolean;
  /** These throw "forbidden", and set `checkedBed`. `checkHistory` asks for any part of the bed's history. */
  checkBedAt(bed: string, timeMs: number | null): void;
  checkHistory(bed: string): void;
  /** The history that the caller may see: all of it, or that of one unit or bed. */
  scope(of?: { unit?: string; bed?: string }): BedScope;
  audit(action: string, bed: string | null, detail?: AuditEntry["detail"]): void;
  /** Audits a change to the ward or to access, and resolves once this server's cache has been refreshed. */
  changed(action: string, bed: string | null, detail?: AuditEntry["detail"]): Promise<void>;
}

/** The body of every refusal. */
export interface Refusal {
  /** A printout that could not be read has an `overlay`: a data URL of a PNG that shows what was traced. */
  error: { code: string; message: string; overlay?: string };
}

declare module "fastify" {
  interface FastifyContextConfig {
    /** Every route states one. A `bed` or `unit` in its path or query is checked against the caller too. */
    right?: Right | "signed-in" | "public";
  }
  interface FastifyRequest {
    /** Set on all routes but the public ones. */
    caller: Caller;
  }
  interface FastifyInstance {
    /** Every route that has been added. */
    guardedRoutes: RouteOptions[];
  }
}
