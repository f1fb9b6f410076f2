import { listFileFormats } from "../../../protocol/api/file-formats.ts";
import { median } from "../../../support/statistics.ts";
import { standardUnit } from "../../terms.ts";
import { ambiguousFile, unsupportedFile } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import type { OpenOptions } from "../options.ts";
import { type NumberSeparator, readNumber, readTimestampMs, splitCells, thousandsMarkOf, unitInCell } from "./cells.ts";
import {
  type Heading,
  isHeadingLine,
  type Preamble,
  readPreamble,
  statedRatesHz,
  statesMicrovolts,
} from "./headings.ts";
import type { LineSource } from "./lines.ts";
import type { ProgramHeader } from "./programs/program.ts";
import { findProgramHeader } from "./programs/programs.ts";
import { stepsOf } from "./sample-period.ts";

/** A column of numbers or of timestamps. Columns of text are left out. */
export interface Column extends Heading {
  index: number;
  isTimestamp: boolean;
  /** NaN for a missing value, undefined for text. */
  read(cell: string): number | undefined;
}

export interface TableLayout extends Omit<Preamble, "headings"> {
  delimiter: string;
  /** The lines above the data. */
  above: string[];
  firstRow: string[];
  program?: ProgramHeader;
  width: number;
  columns: Column[];
}

/** In order of preference. A table of one column takes the first. */
const DELIMITERS = ["\t", ";", "|", ",", " "];
const HEAD_CHARACTERS = 262_144;
const SAMPLED_LINES = 400;
const NO_SAMPLES = "there are no samples in it: no row holds numbers parted by commas, semicolons, tabs or spaces";
/** A file is taken as binary if more than one in this many of its first characters is a control character. */
const CHARACTERS_PER_CONTROL_CHARACTER = 25;
/** Up to this many lines that hold digits may be titles, and not data. */
const MAX_TITLE_LINES = 12;
/** A watch writes up to this many lines of details above its samples. */
const MAX_DETAIL_LINES = 20;
/** A delimiter is good if it reads this share of the best one's digits. Digits in a title must not decide. */
const GOOD_DELIMITER_SHARE = 0.95;
/** Numbers with a heading below them are not yet data. This many lines are searched, counting their own. */
const HEADING_SEARCH_LINES = 12;
/** No wave rises for this share of its time. */
const MIN_RISING_SHARE = 0.9;

/** A spreadsheet's error value, such as #N/A or #DIV/0!, also starts with # but is not a comment. */
export const isComment = (line: string): boolean => /^\s*(#(?![A-Z/0]{3,}[!?]?([,;\t]|$))|\/\/|%|```)/.test(line);
const isNumber = (cell: string): boolean => Number.isFinite(readNumber(cell));
const isTimestamp = (cell: string): boolean => Number.isFinite(readTimestampMs(cell));
const isValue = (cell: string): boolean => isNumber(cell) || isTimestamp(cell);

/** Works out from a table's first lines how it is written. */
export async function findLayout(
  path: string,
  lines: LineSource,
  { decimal, onWarning }: OpenOptions,
): Promise<TableLayout> {
  const head = await readHeadLines(lines);
  const opening = head.slice(0, 100).join("").slice(0, 2000);
  if (opening.replace(/[\t -\uffff]/g, "").length > opening.length / CHARACTERS_PER_CONTROL_CHARACTER) {
    throw unsupportedFile(path, `this is not ${listFileFormats("error")}. A WFDB record needs its .hea file`);
  }
  const program = findProgramHeader(head);
  if (program?.note) onWarning?.(`${path}: ${program.note}`);
  const withDigits = head
    .slice(program?.lines)
    .filter((line) => /\d/.test(line) && !isComment(line) && !program?.readBlockLine?.(line));
  const stride = Math.ceil(withDigits.length / SAMPLED_LINES);
  const sampled = withDigits.filter((_, i) => i % stride === stride - 1);
  const delimiter = findDelimiter(sampled, decimal);
  const rows = sampled.map((line) => splitCells(line, delimiter)).filter((cells) => cells.some(isValue));
  if (rows.length === 0) throw unsupportedFile(path, NO_SAMPLES);
  const width = median(rows.map((cells) => cells.length));
  checkLimit(path, "channels", width);
  if (delimiter === "," && hasSplitDecimals(rows) && !head.slice(0, MAX_DETAIL_LINES).some(statesMicrovolts)) {
    throw ambiguousFile(path, "commas part both its columns and its decimals: save it with semicolons between columns");
  }

  const found = Array.from({ length: width }, (_, index) => index).flatMap((index) => {
    const cells = rows.map((row) => row[index] ?? "");
    const numbers = cells.filter(isNumber);
    const timestamps = cells.filter(isTimestamp);
    const texts = cells.filter((cell) => readNumber(cell) === undefined).length - timestamps.length;
    if (texts > numbers.length + timestamps.length) return [];
    const statedThousandsMark: NumberSeparator | undefined = decimal && (decimal === "comma" ? "." : ",");
    const thousandsMark = statedThousandsMark ?? thousandsMarkOf(numbers);
    const holdsTimestamps = timestamps.length > numbers.length;
    const read = (cell: string): number | undefined =>
      (holdsTimestamps ? readTimestampMs(cell) : undefined) ?? readNumber(cell, thousandsMark);
    return [
      {
        index,
        isTimestamp: holdsTimestamps,
        read,
        unit: unitInCell(numbers.at(-1) ?? ""),
        count: numbers.length + timestamps.length,
      },
    ];
  });

  const maxCount = Math.max(...found.map(({ count }) => count));
  const filled = found.filter(({ count }) => count > maxCount / 2);
  const linesAbove = program
    ? head.findIndex((line, i) => i >= program.lines && !isComment(line) && splitCells(line, delimiter).some(isValue))
    : findFirstDataLine(head, delimiter, filled);
  if (linesAbove < 0) throw unsupportedFile(path, NO_SAMPLES);
  const above = head.slice(0, linesAbove);
  const firstRow = splitCells(head[linesAbove] ?? "", delimiter);
  const { headings, ...stated } = program
    ? preambleOf(path, program, above, delimiter, [firstRow, ...rows])
    : readPreamble(above, delimiter, width);
  checkLimit(path, "channels", headings.length);
  const columns = found.map(({ count, ...column }): Column => {
    const heading = headings[column.index] ?? { name: "", holds: "nothing" };
    return { ...column, ...heading, unit: heading.unit ?? standardUnit(column.unit ?? "") };
  });
  // Some loggers end a row early, unless it has a value for the last columns.
  for (const [index, heading] of headings.entries()) {
    if (index >= width) columns.push({ ...heading, index, isTimestamp: false, read: (cell) => readNumber(cell) });
  }
  return { ...stated, delimiter, above, firstRow, program, width: Math.max(width, headings.length), columns };
}

function preambleOf(
  path: string,
  program: ProgramHeader,
  above: string[],
  delimiter: string,
  rows: string[][],
): Preamble {
  const cells = Math.max(...rows.map((row) => row.length));
  let times = 0;
  while (times < cells && holdsTimes(rows.map((row) => row[times] ?? ""))) times++;
  const listed = program.headings({ cells, times });
  if (!listed) throw ambiguousFile(path, "its rows lack some of the channels that its header lists: export it again");
  const added = Array.from({ length: cells - listed.length }, (): Heading => ({ name: "", holds: "other" }));
  const ratesHz = program.rateHz ? [program.rateHz] : statedRatesHz(above, delimiter);
  return { headings: [...listed, ...added], ratesHz, unit: program.unit };
}

/** Whether cells are dates, times of day, or numbers that rise, but for where a new block starts. */
function holdsTimes(cells: string[]): boolean {
  if (cells.every((cell) => isTimestamp(cell) || (/\d[-/.]\d+[-/.]\d/.test(cell) && !isNumber(cell)))) return true;
  const steps = stepsOf(cells.map((cell) => readNumber(cell) ?? Number.NaN));
  return steps.filter((step) => step > 0).length > MIN_RISING_SHARE * steps.length;
}

async function readHeadLines(lines: LineSource): Promise<string[]> {
  let head: string[] = [];
  let characters = 0;
  for await (const batch of lines()) {
    head = head.concat(batch);
    for (const line of batch) characters += line.length + 1;
    if (characters >= HEAD_CHARACTERS) break;
  }
  return head;
}

/** The delimiter that leaves the most digits in cells that can be read. */
function findDelimiter(lines: string[], decimal: OpenOptions["decimal"]): string {
  const digitsRead = (delimiter: string): number =>
    lines
      .flatMap((line) => splitCells(line, delimiter).filter(isValue))
      .reduce((sum, cell) => sum + cell.replace(/\D/g, "").length, 0);
  // Lines such as "0,185" hold either one number with a decimal comma or two whole numbers. The comma is decimal if a
  // zero stands where no whole number has one ("1,05", "-0,5"), if nearly every line has at most one digit after the
  // comma, or if many lines have no comma at all.
  const commaLines = lines.filter((line) => /^\s*[-−]?\d+(,\d+(e[-+]?\d+)?)?\s*$/i.test(line));
  if (commaLines.length >= 0.9 * lines.length - MAX_TITLE_LINES && commaLines.some((line) => line.includes(","))) {
    const hasLeadingZeros =
      commaLines.some((line) => /,0\d|[-−]0,/.test(line)) && !commaLines.some((line) => /^0\d/.test(line));
    const mostlyOneDigit = commaLines.filter((line) => !/,\d\d/.test(line)).length > 0.9 * commaLines.length;
    const oftenNoComma = commaLines.filter((line) => !line.includes(",")).length > 0.1 * commaLines.length;
    const commaIsDecimal = decimal ? decimal === "comma" : hasLeadingZeros || mostlyOneDigit || oftenNoComma;
    // These lines hold no tab, so splitting at tabs keeps each as one cell.
    if (commaLines.length * 2 > lines.length) return commaIsDecimal ? "\t" : ",";
  }
  const scores = DELIMITERS.map(digitsRead);
  const good = DELIMITERS.filter((_, i) => scores[i] >= GOOD_DELIMITER_SHARE * Math.max(...scores));
  const splitsMostLines = (delimiter: string): boolean =>
    lines.filter((line) => splitCells(line, delimiter).length > 1).length * 2 > lines.length;
  return good.find(splitsMostLines) ?? good[0];
}

/** Whether splitting at commas has cut decimal numbers in two, as it cuts "0,05" into "0" and "05". */
function hasSplitDecimals(rows: string[][]): boolean {
  const whole = rows.filter((cells) => cells.every((cell) => /^-?\d+$/.test(cell)));
  const has = (pattern: RegExp): boolean => whole.some((cells) => cells.some((cell) => pattern.test(cell)));
  return whole.length > 0.9 * rows.length && has(/^0\d/) && has(/^-?0$/);
}

/** The first line that fits the columns and has no heading close below it, or -1. */
function findFirstDataLine(
  head: string[],
  delimiter: string,
  columns: Pick<Column, "index" | "isTimestamp">[],
): number {
  const fits = (line: string): boolean => {
    if (isComment(line)) return false;
    const cells = splitCells(line, delimiter);
    const columnCells = columns.map(({ index }) => cells[index] ?? "");
    const readable = columnCells.every(
      (cell, i) => readNumber(cell) !== undefined || (columns[i].isTimestamp && isTimestamp(cell)),
    );
    return (
      readable && cells.length * 2 > columns.length && (line === '""' || columnCells.some((c) => /\d|na|null/i.test(c)))
    );
  };
  const isHeading = (line: string): boolean => !isComment(line) && !fits(line) && isHeadingLine(line, delimiter);
  const first = head.findIndex((line, i) => fits(line) && !head.slice(i + 1, i + HEADING_SEARCH_LINES).some(isHeading));
  if (first < 0) return first;
  // The line above may be a first row of data with one bad cell, and not a title.
  const above = head[first - 1] ?? "#";
  const cellsAbove = splitCells(above, delimiter);
  const namesAbove = splitCells(head[first - 2] ?? "", delimiter).length > 1 && isHeading(head[first - 2]);
  const looksLikeData =
    cellsAbove.filter(isNumber).length >= Math.max(2, columns.length - 1) ||
    (namesAbove && cellsAbove.length === columns.length && isValue(cellsAbove[0]));
  if (looksLikeData && !isComment(above) && !isHeading(above)) return first - 1;
  // pandas writes 0, 1, 2 as the headings of columns that have no names.
  const [line, next = ""] = head.slice(first, first + 2).map((text) => splitCells(text, delimiter).join());
  const numbered = Array.from({ length: columns.length }, (_, i) => i);
  const unnamed =
    line === `,${numbered.slice(0, -1)}` || (line === `${numbered}` && line !== "0" && next.includes("."));
  return unnamed ? first + 1 : first;
}
