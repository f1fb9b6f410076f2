import type { Hl7Segment } from "../../protocol/hl7/message.ts";
import { parseTimestamp } from "../../protocol/hl7/time.ts";
import { checkStart } from "../../protocol/messages/check-frame.ts";
import type { Reading } from "../../protocol/messages/numbers.ts";
import type { VitalName } from "../../protocol/messages/vitals.ts";
import { WardbeatError } from "../../support/errors.ts";
import { quote } from "../files/errors.ts";
import { ReadingList } from "../gateway/numbers.ts";
import { codedVital, conversionOf, vitalOfName, vitalValue } from "../vital-terms.ts";
import { pressureSite } from "./pressure-site.ts";

/** OBX-11: no result could be had, it was deleted, or it was wrong. */
const NO_RESULT = ["X", "D", "W"];
/** OBX-8, as IHE PCD uses it: invalid, not available, or being calibrated. */
const NOT_VALID = ["INV", "NAV", "CAL"];
const ANY_PRESSURE = /^MDC_PRESS_BLD_(SYS|DIA|MEAN)$/;

/** The vital that a row is about, by OBX-3 or its alternative code. */
export function vitalOfRow(row: Hl7Segment): VitalName | undefined {
  const [code, text = "", , otherCode = "", otherText = ""] = row.components(3).map((part) => part.trim());
  const [, part] = ANY_PRESSURE.exec(text) ?? [];
  if (part) return vitalOfName(`${pressureSite(row)} ${part}`);
  return codedVital(code, text) ?? codedVital(otherCode, otherText);
}

function valueOfRow(row: Hl7Segment, name: VitalName): number | null {
  const flags = row.repetitions(8, NOT_VALID.length + 1).map(([[flag]]) => flag);
  if (NO_RESULT.includes(row.text(11)) || flags.some((flag) => NOT_VALID.includes(flag))) return null;
  // A structured number starts with its comparator.
  const written = row
    .text(5, row.text(2) === "SN" ? 2 : 1)
    .trim()
    .replace(",", ".");
  if (!/^[+-]?(\d+\.?\d*|\.\d+)$/.test(written)) return null;
  const units = [row.text(6, 2), row.text(6)].filter(Boolean);
  return vitalValue(name, Number(written), units.find((unit) => conversionOf(name, unit)) ?? units[0]);
}

/**
 * The vitals of an IHE PCD-01 message, each at its own time (OBX-14), its order's or the message's. A row whose time
 * cannot be read goes to `onBadTime`, so that it does not cost the patient the rest of the message.
 */
export function readNumerics(segments: Hl7Segment[], nowMs: number, onBadTime: (problem: string) => void): Reading[] {
  const messageTime = segments[0].text(7);
  const list = new ReadingList();
  let orderTime = "";
  for (const row of segments) {
    if (row.name === "OBR") orderTime = row.text(7);
    const name = row.name === "OBX" && ["NM", "SN", "ST", ""].includes(row.text(2)) ? vitalOfRow(row) : undefined;
    // A row with no type, value or flag only groups the rows below it.
    if (!name || (row.text(2) === "" && row.raw(5) === "" && row.raw(8) === "")) continue;
    const stamp = row.text(14) || orderTime || messageTime;
    try {
      const timeMs = stamp ? parseTimestamp(stamp, { messageTime, nowMs }) : nowMs;
      checkStart(timeMs);
      list.add(timeMs, name, valueOfRow(row, name));
    } catch (error) {
      if (!(error instanceof WardbeatError)) throw error;
      onBadTime(`${name} was not kept, because ${quote(stamp)} cannot be its time.`);
    }
  }
  return list.readings;
}
