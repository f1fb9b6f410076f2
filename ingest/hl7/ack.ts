import { randomBytes } from "node:crypto";
import { type Hl7Segment, writeSegment } from "../../protocol/hl7/message.ts";
import { formatTimestamp } from "../../protocol/hl7/time.ts";
import { isRetryable } from "../../protocol/ports/intake.ts";

/** The second letter of MSA-1: accepted, an error in the message, or rejected for a reason outside it. */
export type AckCode = "A" | "E" | "R";

/** HL7 table 0357. */
const ERROR_CODES: Record<string, string[] | undefined> = {
  "hl7-invalid": ["102", "Data type error"],
  "hl7-unsupported": ["200", "Unsupported message type"],
  "hl7-not-production": ["202", "Unsupported processing id"],
};
const OTHER_ERROR = ["207", "Application internal error"];

/** The answer to the message that `header` starts, or undefined if its sender asks for none. */
export function writeAck(
  header: Hl7Segment | undefined,
  ackCode: AckCode,
  atMs: number,
  text = "",
  errorCode = "",
): string | undefined {
  const field = (index: number): string[] => header?.components(index) ?? [];
  // MSH-15 asks for an accept acknowledgement, and MSH-16 for an application acknowledgement. One answer serves as
  // both.
  const [accept = ""] = field(15);
  const [application = ""] = field(16);
  const wants = (when: string): boolean => when === "AL" || when === (ackCode === "A" ? "SU" : "ER");
  if (accept && application && !wants(accept) && !wants(application)) return undefined;
  const msh = writeSegment("MSH", {
    3: field(5).join("") ? field(5) : "Wardbeat",
    4: field(6),
    5: field(3),
    6: field(4),
    7: formatTimestamp(atMs),
    9: ["ACK", field(9)[1] ?? "", "ACK"],
    10: randomBytes(10).toString("hex"),
    11: field(11)[0] || "P",
    12: field(12)[0] || "2.6",
  });
  // CR is only for a message whose header cannot be accepted. Any other failure to commit, an outage too, is CE.
  const commitCode = ackCode === "R" && isRetryable(errorCode) ? "CE" : `C${ackCode}`;
  const msaFields: Record<number, string | string[]> = { 1: wants(accept) ? commitCode : `A${ackCode}`, 2: field(10) };
  if (text) msaFields[3] = text;
  const msa = writeSegment("MSA", msaFields);
  if (ackCode === "A") return msh + msa;
  const hl7Error = ERROR_CODES[errorCode] ?? OTHER_ERROR;
  const err = writeSegment("ERR", { 3: [...hl7Error, "HL70357"], 4: "E", 5: errorCode, 8: text });
  return msh + msa + err;
}
