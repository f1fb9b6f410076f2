import { createHash } from "node:crypto";
import { describeMeasurement } from "../../protocol/api/documents.ts";
import type { PatientId } from "../../protocol/api/identity.ts";
import { type FieldValue, writeSegment } from "../../protocol/hl7/message.ts";
import { formatTimestamp } from "../../protocol/hl7/time.ts";
import type { ChartEntry } from "../../protocol/ports/chart.ts";
import { isOid, LOINC } from "./codes.ts";

export interface Hl7Receiver {
  application?: string;
  facility?: string;
}

/** MSH-10. It is the same each time that an entry is sent, so that the chart can drop a repeat. */
export const controlIdOf = ({ id, withdrawal }: ChartEntry): string =>
  createHash("sha256")
    .update(`${id} ${withdrawal ? "withdrawn" : "signed"}`)
    .digest("hex")
    .slice(0, 20);

function cx({ id, authority = "", universalAuthority, type = "" }: PatientId): FieldValue {
  const assigner = universalAuthority
    ? [authority, universalAuthority, isOid(universalAuthority) ? "ISO" : "L"]
    : authority;
  return [id, "", "", assigner, type];
}

const stamp = (time: string): string => formatTimestamp(Date.parse(time));
const local = (code: string, name: string): FieldValue => [code, name, "99WARDBEAT"];

/** An ORU^R01 with the document's text and its PDF. A withdrawal is a correction that marks every OBX as wrong. */
export function oruOf(entry: ChartEntry, { application, facility }: Hl7Receiver, nowMs: number): string {
  const { identity, signature, withdrawal } = entry;
  const { code, display } = LOINC[entry.kind];
  const study = [code, display, "LN"];
  const lines = (name: string, text: string) =>
    text
      .split(/[\r\n]+/)
      .filter(Boolean)
      .map((line) => ({ type: "TX", what: local(name.toUpperCase(), name), value: line }));
  const observations = [
    ...lines("Withdrawal", withdrawal?.reason ?? ""),
    ...lines("Title", entry.title),
    ...lines("Calipers", entry.measurements.map(describeMeasurement).join("\n")),
    ...lines("Note", entry.note),
    ...lines("Conclusion", entry.conclusion),
    { type: "ED", what: study, value: ["", "application", "pdf", "Base64", Buffer.from(entry.pdf).toString("base64")] },
  ];
  return [
    writeSegment("MSH", {
      3: "Wardbeat",
      5: application,
      6: facility,
      7: formatTimestamp(nowMs),
      9: ["ORU", "R01", "ORU_R01"],
      10: controlIdOf(entry),
      11: "P",
      12: "2.6",
      18: "UNICODE UTF-8",
    }),
    writeSegment("PID", {
      1: 1,
      3: { repetitions: identity.patientIds.map(cx) },
      // A name is kept as one text, so it goes whole as the family name.
      5: identity.patient.name ?? ["", "", "", "", "", "", "U"],
      7: identity.patient.birthDate?.replaceAll("-", ""),
      18: identity.account,
    }),
    writeSegment("PV1", { 1: 1, 2: "I", 19: identity.visit }),
    writeSegment("OBR", {
      1: 1,
      3: [entry.id, "Wardbeat"],
      4: study,
      7: stamp(entry.from),
      8: stamp(entry.to),
      22: stamp((withdrawal ?? signature).at),
      24: "EC",
      25: withdrawal ? "C" : "F",
      32: [[signature.staffId, signature.by], stamp(signature.at)],
    }),
    ...observations.map(({ type, what, value }, index) =>
      writeSegment("OBX", { 1: index + 1, 2: type, 3: what, 4: index + 1, 5: value, 11: withdrawal ? "W" : "F" }),
    ),
  ].join("");
}
