import { type TProperties, type TSchema, Type } from "@sinclair/typebox";

/** The id of a unit, bed or channel. */
export const Id = Type.String({ pattern: "^[A-Za-z0-9][A-Za-z0-9._:-]{0,63}$" });
/** One line of text with something in it. */
export const Name = Type.String({ maxLength: 120, pattern: "^ *[^\\s\\u0000-\\u001f][^\\u0000-\\u001f]*$" });
export const Instant = Type.String({ format: "date-time" });

export const Shape = <T extends TProperties>(properties: T) => Type.Object(properties, { additionalProperties: false });
export const OneOf = <T extends string>(values: readonly T[]) => Type.Unsafe<T>({ type: "string", enum: values });
export const Nullable = <T extends TSchema>(schema: T) =>
  Type.Unsafe<T["static"] | null>({ ...schema, nullable: true });
