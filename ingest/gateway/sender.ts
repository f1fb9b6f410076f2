import { type Static, Type } from "@sinclair/typebox";
import type { Caller } from "../../protocol/api/http.ts";
import { MAX_DEVICE_NAME_LENGTH } from "../../protocol/messages/source.ts";
import type { Sender } from "../../protocol/ports/intake.ts";

/** What a sender may say of itself, in the query of every way in, or beside `start` in a JSON frame. */
export const SenderOptions = Type.Object({
  device: Type.Optional(
    Type.String({
      minLength: 1,
      maxLength: MAX_DEVICE_NAME_LENGTH,
      pattern: "^[^\\u0000-\\u001f]*$",
      description: "Tells apart devices that share a token. Default: the token's name.",
    }),
  ),
  keepStamps: Type.Optional(
    Type.Boolean({ description: "Store the signal at its own stamps, even if it is sent at real-time pace" }),
  ),
});
type Options = Static<typeof SenderOptions>;

export function senderOf(
  { caller, query }: { caller: Caller; query: Options },
  connection: unknown,
  frame: Options & { simulated?: boolean } = {},
): Sender {
  return {
    device: frame.device ?? query.device ?? caller.principal.name,
    principalId: caller.principal.id,
    keepStamps: frame.keepStamps ?? query.keepStamps,
    simulated: frame.simulated,
    connection,
  };
}
