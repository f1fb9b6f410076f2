import { readDateTime } from "../../../dates.ts";
import { textAt, valuesAt } from "../../../fhir/resource.ts";
import type { Heading } from "../headings.ts";
import type { ProgramHeader } from "./program.ts";

/** The ECG sensors of BITalino (3.3 V at a gain of 1,100) and of biosignalsplux both span about this much. */
const ECG_SPAN_MV = 3;
const SENSOR_NAMES: [sensor: RegExp, name: string][] = [
  [/^ECG/i, "ECG"],
  [/^BVP/i, "Pleth"],
  [/^(RESP|PZT|RIP)/i, "Resp"],
];

function headingsOf(device: unknown): Heading[] {
  const list = (key: string): string[] => valuesAt(device, key).map((value) => textAt(value));
  const columns = list("column");
  const sensors = list("sensor");
  const resolutions = list("resolution");
  return columns.map((column, i): Heading => {
    // The sensors' columns come last. Resolutions are listed for all columns, or for those alone.
    const fromEnd = i - columns.length;
    const sensor = sensors.at(fromEnd);
    if (sensor === undefined) return column === "nSeq" ? { name: column } : { name: "", holds: "nothing" };
    if (/^(RAW|CUSTOM)/i.test(sensor)) return { name: column };
    const name = SENSOR_NAMES.find(([pattern]) => pattern.test(sensor))?.[1];
    if (!name) return { name: `${sensor} ${column}`, holds: "other" };
    if (name !== "ECG") return { name };
    const steps = 2 ** Number(resolutions.at(fromEnd));
    if (textAt(device, "convertedValues") === "1") return { name, unit: "mV" };
    return steps > 1 ? { name, converter: { stepMv: ECG_SPAN_MV / steps, zero: steps / 2 } } : { name };
  });
}

/** PLUX's OpenSignals, for BITalino and biosignalsplux. A comment holds a JSON object with an entry for each device. */
export function readOpenSignals(head: string[]): ProgramHeader | undefined {
  const lines = head.slice(0, 5).findIndex((line) => line.startsWith("# EndOfHeader")) + 1;
  const json = head.slice(0, lines).find((line) => /^# ?\{/.test(line));
  let devices: unknown[];
  try {
    devices = Object.values(JSON.parse(json?.slice(1) ?? ""));
  } catch {
    return undefined;
  }
  devices.sort((a, b) => Number(textAt(a, "position")) - Number(textAt(b, "position")));
  const headings = devices.flatMap(headingsOf);
  if (headings.length === 0) return undefined;
  const [first] = devices;
  return {
    lines,
    headings: ({ cells }) => (cells < headings.length ? undefined : headings),
    rateHz: Number(textAt(first, "sampling rate")) || undefined,
    start: readDateTime(`${textAt(first, "date")} ${textAt(first, "time")}`),
  };
}
