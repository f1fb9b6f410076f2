import type { Evidence } from "../../protocol/messages/conditions.ts";

/** The evidence with `more` joined to its sentence, in place of any full stop. */
export const continuedWith = (evidence: Evidence, more: string): Evidence => ({
  ...evidence,
  text: evidence.text.replace(/\.$/, "") + more,
});
