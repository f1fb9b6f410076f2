import type { FastifyContextConfig, FastifySchema } from "fastify";

/** A route's options: who may call it, what it does and what it takes. */
export function route<Schema extends FastifySchema>(
  right: NonNullable<FastifyContextConfig["right"]>,
  summary: string,
  schema?: Schema,
): { config: FastifyContextConfig; schema: Schema } {
  return { config: { right }, schema: { summary, ...(schema as Schema) } };
}
