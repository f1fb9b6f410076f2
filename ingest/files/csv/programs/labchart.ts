import { DAY_MS } from "../../../../support/time.ts";
import type { WrittenTime } from "../../../dates.ts";
import { standardUnit } from "../../../terms.ts";
import { readNumber, splitCells } from "../cells.ts";
import type { Heading } from "../headings.ts";
import type { BlockLine, ProgramHeader } from "./program.ts";

const FIELD = /^\s*"?([a-z][a-z ]{3,20})= ?"? ?([\t,;]?)/i;
const KEYS = /^(interval|exceldatetime|timeformat|dateformat|channeltitle|range|unitname|topvalue|bottomvalue)$/;
const MAX_HEADER_LINES = 20;
/** Excel counts days from here. */
const EXCEL_EPOCH_MS = Date.UTC(1899, 11, 30);

interface Field {
  key: string;
  values: string[];
}

function readField(line: string): Field | undefined {
  const [found = "", name = "", mark] = FIELD.exec(line) ?? [];
  const key = name.replaceAll(" ", "").toLowerCase();
  if (!KEYS.test(key)) return undefined;
  const values = splitCells(line.slice(found.length), mark || "\t");
  return { key, values: values.map((value) => value.trim()) };
}

/** The number before the date is that date as Excel counts it, so its day and month cannot be mistaken. */
function startOf([days = ""]: string[], offsetMs = 0): WrittenTime {
  const timeMs = Math.round(EXCEL_EPOCH_MS + (readNumber(days) ?? Number.NaN) * DAY_MS + offsetMs);
  return timeMs > 0 && timeMs < Date.UTC(2200, 0) ? { timeMs } : { problem: "cannot be read" };
}

/** "2.000 mV" gives mV. */
const unitOfRange = (range = ""): string => range.replace(/^[-+±\d.,\s]*/, "");

/**
 * ADInstruments LabChart's text export. Its header has lines such as "ChannelTitle=", with a value for each channel.
 * Each time that recording was started again, a new block with a header of its own follows.
 */
export function readLabChart(head: string[]): ProgramHeader | undefined {
  const found = head.slice(0, MAX_HEADER_LINES).map(readField);
  const from = found.findIndex(Boolean);
  const lines = found.findIndex((field, i) => i > from && !field && /^[\s"]*(-?\d|nan)/i.test(head[i]));
  const fields = new Map(found.slice(0, lines).flatMap((field) => (field ? [[field.key, field.values]] : [])));
  // Each line of the header is optional. Without any that lists the channels, it is read as any table's is.
  const ranges = fields.size > 2 ? fields.get("range") : undefined;
  const titles = fields.get("channeltitle") ?? ranges?.map((range, i) => range && `Channel ${i + 1}`);
  if (lines < 0 || !titles) return undefined;
  if (titles.at(-1) === "") titles.pop();
  const channels = titles.map((name, i): Heading => {
    // A star says that the channel's units are not converted, and so are those of its range.
    const unit = fields.get("unitname")?.[i]?.replace("*", "") || unitOfRange(fields.get("range")?.[i]);
    return { name, unit: standardUnit(unit) ?? (unit || undefined) };
  });

  // An export of a selection starts part of the way through its block.
  const firstRow = head[lines].split(/[\t; ]/).filter((cell) => readNumber(cell) !== undefined && cell !== "");
  const countsFromBlock = fields.get("timeformat")?.[0] === "StartOfBlock" && firstRow.length > titles.length;
  const offsetMs = countsFromBlock ? 1000 * (readNumber(firstRow[0]) ?? 0) : 0;
  const date = fields.get("exceldatetime");

  function readBlockLine(line: string): BlockLine | undefined {
    const field = readField(line);
    if (!field) return undefined;
    const { key, values } = field;
    if (key === "exceldatetime") return { startedAtMs: startOf(values).timeMs };
    const meaningOf = (cells: string[] = []): string =>
      (key === "range" ? cells.map(unitOfRange) : cells).filter(Boolean).join();
    const matters = ["interval", "channeltitle", "range", "unitname"].includes(key);
    if (!matters || meaningOf(values) === meaningOf(fields.get(key))) return {};
    return { problem: `this block's channels, units or rate are not the first one's: export each block by itself` };
  }

  return {
    lines,
    headings: ({ cells, times }) =>
      cells < times + channels.length ? undefined : [...Array(times).fill({ name: "Time" }), ...channels],
    start: date && startOf(date, offsetMs),
    readBlockLine,
  };
}
