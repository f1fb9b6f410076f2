import { millivoltsPerUnit } from "../../../protocol/messages/channels.ts";
import { isEcgName, MS_PER_TIME_UNIT, standardLead, standardUnit } from "../../terms.ts";
import { rateOfPeriodMs } from "../../traces.ts";
import { readNumber, splitCells } from "./cells.ts";

export interface Heading {
  name: string;
  unit?: string;
  /** Set where a program's header rules the column out: it holds another signal, or nothing that is worth a note. */
  holds?: "other" | "nothing";
  /** Set for an ECG in the steps of a known converter. */
  converter?: { stepMv: number; zero: number };
}

/** What the lines above a table's data say. */
export interface Preamble {
  headings: Heading[];
  /** Every different sampling rate that is stated. */
  ratesHz: number[];
  /** The unit of voltages that have none of their own. */
  unit?: string;
}

export const TIME_NAME = /time|zeit|temps|tiempo|tempo|tijd|czas|elapsed|clock|^date|^(t|ts|tid)$/i;
/** What a row of units may hold besides the units that are understood. */
const NOT_A_UNIT = /^(-*|nu|nd|a\.?u\.?|bpm|%|#|adu|raw|counts?|samples?|no_units|[hms:.]{5,}.*|yyyy.*|[\d.]+ sec)$/i;

const NUMBER = String.raw`(?<![\d.]|\d,)\d{1,6}(?:[.,]\d{1,16})?(?:e-\d{1,3})?`;
const RATE_NAME = String.raw`(?:sampl[a-z]*[ _-]?(?:rate|freq[a-z]*)|(?<!\d ?)samples[ _]?(?:per|\/)[ _]?s(?:ec(?:ond)?)?\b|\bs?fs\b|\bsrate|abtast[a-z]*|^\W*(?:rate|frequency))`;
const NAMED_RATE = new RegExp(String.raw`${RATE_NAME}\W{0,4}(?:hz)?\W{0,8}?(\d{1,6}(?:[.,]\d{1,12})?)\s?(k?)`, "i");
const RATE_IN_HERTZ =
  /(?<![\d.]|\d,)(\d{1,6}(?:[.,]\d{1,12})?)[\s,;]?(k?)(?:hz|her[a-z]{1,3}\b|sps|samples ?(?:\/|per) ?s|гц|ヘルツ|赫|헤르츠)/i;
const TIME_UNIT = String.raw`((?:m|milli|[uµμ]|micro)?s(?:ec(?:ond)?s?)?)\b`;
const PERIOD_NAME = String.raw`(?:sampl[a-z]*[ _-]?(?:interval|period|time)|^\W*(?:interval|period|dt|delta[ _]?t|time[ _]?step))`;
/** "2 msec/sample", "Interval= 0.002 s", "Sample period (ms): 2" and "msec/sample: 2". */
const PERIODS = [
  String.raw`(?<amount>${NUMBER})\s?(?<unit>${TIME_UNIT})\s?(?:\/|per)\s?(?:sample|point|pt)`,
  String.raw`${PERIOD_NAME}\W{0,8}?(?<amount>${NUMBER})\W{0,2}?(?<unit>${TIME_UNIT})`,
  String.raw`${PERIOD_NAME}[\W_]{1,3}?(?<unit>${TIME_UNIT})\W{1,8}?(?<amount>${NUMBER})`,
  String.raw`^\W*(?<unit>${TIME_UNIT})\s?(?:\/|per)\s?sample\W{1,8}?(?<amount>${NUMBER})`,
].map((source) => new RegExp(source, "i"));
const RATE_HEADING = new RegExp(String.raw`^(?:ecg[ _]?)?(?:${RATE_NAME}|freq|hz)[\W_]*(?:hz)?\W*$`, "i");
const PERIOD_HEADING = new RegExp(`^${PERIOD_NAME}$`, "i");
/** A line whose frequency is not the sampling rate, such as that of a filter or of the mains. */
const OTHER_FREQUENCY = /filt|notch|mains|pass|band|cut|hum|power|\b[hl]pf?\b|heart|pulse|mm\/|\d ?[-–] ?\d+ ?hz/i;
const VOLTAGE = /(?<![\p{L}/]|\d ?)([mµμu]v|âµv|m(?:illi|icro)volts?|volts?|(?<=units?\W{1,4})v)(?![\p{L}\d/])/iu;
/** The names and the units of the columns are looked for in this many lines above the data. */
const MAX_HEADING_ROWS = 4;
const MAX_HEADING_LENGTH = 80;
/** A stated rate within this share of a whole number is taken as that number. */
const WHOLE_RATE_TOLERANCE = 2e-5;

/** Splits a heading such as "ecg [uV]", "II (mV)" or "time_ms" into its name and unit. */
function headingOf(cell: string): Heading {
  const text = cell.normalize("NFKC").trim().slice(0, MAX_HEADING_LENGTH);
  const [, name, bracketed] = /^(.*?)\s*[([]([^)\]]*)[)\]]$/.exec(text) ?? [];
  // In "ECG (V)" the V may be a chest lead. In "II (V)" it is the unit.
  const namesLead = bracketed && standardLead(bracketed) && !(bracketed === "V" && standardLead(name));
  if (bracketed && !namesLead) return { name, unit: standardUnit(bracketed) ?? bracketed };
  const [, stem, suffix = ""] = /^(.+?)(?:[\s_/,.-]+(?:in[ _])?|(?<=[a-z])(?=[A-Z]))([\p{L}]+)$/u.exec(text) ?? [];
  const unit = standardUnit(suffix);
  // "Lead V" and "ECG V" are chest leads, and "mV" is not a name "m" with the unit V.
  if (unit && stem.length + suffix.length > 2 && !(unit === "V" && standardLead(text))) return { name: stem, unit };
  return { name: text, unit: text === "V" ? undefined : standardUnit(text) };
}

function isKnownHeading({ name, unit }: Heading): boolean {
  return isEcgName(name) || TIME_NAME.test(name) || standardUnit(unit ?? "") !== undefined;
}

function rateOfPeriod(amount: number, unit = ""): number {
  return rateOfPeriodMs(amount * (MS_PER_TIME_UNIT.get(standardUnit(unit) ?? "") ?? Number.NaN));
}

export const isRateName = (heading: string): boolean => RATE_HEADING.test(heading.trim().slice(0, MAX_HEADING_LENGTH));

/** The rate that a value gives, if its heading names a sampling rate or period. Otherwise NaN. */
export function rateUnder({ name, unit }: Heading, value: number): number {
  if (isRateName(name)) return /^khz$/i.test(unit ?? "") ? 1000 * value : value;
  return PERIOD_HEADING.test(name) ? rateOfPeriod(value, unit) : Number.NaN;
}

/** Every different rate in these lines: beside its name, or below it in a small table of details. */
export function statedRatesHz(lines: string[], delimiter: string): number[] {
  const below = lines.slice(1).flatMap((line, i) => {
    const values = splitCells(line, delimiter).map((cell) => readNumber(cell.replace(/hz\s*$/i, "")) ?? Number.NaN);
    return splitCells(lines[i], delimiter).map((cell, column) => rateUnder(headingOf(cell), values[column]));
  });
  return tidyRatesHz([...lines.flatMap(ratesHzIn), ...below]);
}

function ratesHzIn(line: string): number[] {
  const text = line.slice(0, 2000);
  const period = PERIODS.map((pattern) => pattern.exec(text.slice(0, 200))?.groups).find(Boolean);
  if (period) return [rateOfPeriod(readNumber(period.amount) ?? 0, period.unit)];
  const [, amount, kilo] = NAMED_RATE.exec(text) ?? (OTHER_FREQUENCY.test(text) ? [] : RATE_IN_HERTZ.exec(text)) ?? [];
  if (!amount) return [];
  const value = readNumber(amount) ?? 0;
  // "1,000 Hz" is not one hertz.
  return [kilo || /^\d\d?[.,]000$/.test(amount) ? value * 1000 : value];
}

/** Whether a line is a watch's "Unit,µV", in any of several languages. */
export const statesMicrovolts = (line: string): boolean =>
  /^"?(unit[éà]?|unidade?|einheit|eenheid|enhe[td])"?[,;\t] ?"?[µμu]V[",;\s]*$/i.test(line);

/** Whether a line names columns, units or a rate, and so stands above the data. */
export function isHeadingLine(line: string, delimiter: string): boolean {
  return splitCells(line, delimiter).map(headingOf).some(isKnownHeading) || ratesHzIn(line).length > 0;
}

function cellsOfHeadingLine(line: string, delimiter: string): string[] {
  const uncommented = line.replace(/^\s*(#+|%|\/\/) ?(?![,;\t])/, "");
  if (delimiter !== " ") return splitCells(uncommented, delimiter);
  return (
    uncommented
      .match(/"[^"]*"|(?:(?:elapsed|lead|sample) )?\S+(?: [([]\S+[)\]])?/gi)
      ?.map((c) => c.replaceAll('"', "")) ?? []
  );
}

/** Reads the lines above a table of `width` columns: titles, export details, the columns' names and their units. */
export function readPreamble(lines: string[], delimiter: string, width: number): Preamble {
  const textLines = lines.filter((line) => /[\p{L}\d]/u.test(line));
  const rows = textLines
    .slice(-MAX_HEADING_ROWS)
    .map((line) => cellsOfHeadingLine(line, delimiter).map((cell) => cell.trim()));
  const withoutBrackets = (cell: string): string => cell.replace(/^[([](.*)[)\]]$/, "$1");
  const isUnitRow = (cells: string[]): boolean =>
    cells.length >= width &&
    (cells.filter((cell) => standardUnit(withoutBrackets(cell)) || NOT_A_UNIT.test(withoutBrackets(cell))).length * 2 >
      cells.length ||
      cells.every((cell) => withoutBrackets(cell) !== cell));
  const last = rows.at(-1) ?? [];
  // A detail of the export, such as "Date,2024-01-31": its second cell is a number or a date.
  const isKeyValueRow = (cells: string[]): boolean =>
    /^[\d\s.,:/-]{2,}(\s?\w{1,5})?$/.test(cells[1] ?? "") && !isUnitRow(cells);
  const tableWideRows = rows.filter(
    (cells) => cells.length >= width - 1 && cells.filter(Boolean).length >= width / 2 && !isKeyValueRow(cells),
  );
  const units = tableWideRows.length > 1 && isUnitRow(last) && !last.some((cell) => /^V\d|^I/.test(cell)) ? last : [];
  const candidates = tableWideRows.filter((cells) => cells !== units).map((cells) => cells.map(headingOf));
  let names = candidates.findLast((row) => row.length >= width && row.some(isKnownHeading)) ?? candidates.at(-1) ?? [];
  // R leaves the column of row numbers unnamed.
  if (names.length === width - 1) names = names.some(isKnownHeading) ? [{ name: "" }, ...names] : [];

  const headings = Array.from({ length: Math.max(width, names.length) }, (_, i): Heading => {
    const stated = withoutBrackets(units[i] ?? "");
    return { name: names[i]?.name ?? "", unit: standardUnit(stated) ?? names[i]?.unit ?? (stated || undefined) };
  });
  // A spreadsheet splits a watch's one column at its decimal commas. What follows them is less than a microvolt.
  const namesOneLead = standardLead(rows.at(-2)?.[1] ?? "") !== undefined && !rows.at(-2)?.[2];
  const isSplit = width > 1 && namesOneLead && statesMicrovolts(textLines.at(-1) ?? "");
  if (isSplit) headings.splice(0, width, { name: "" }, ...Array(width - 1).fill({ name: "", holds: "nothing" }));
  if ((width === 1 || isSplit) && !standardLead(headings[0].name)) {
    // The heading of a single column looks like a title, and a title may name the patient. So it is not used.
    const leads = textLines.map((line) => standardLead(line.split(/[,;:\t]/)[1]?.replaceAll('"', "") ?? ""));
    headings[0].name = leads.find(Boolean) ?? "ECG";
  }
  const voltages = new Set(textLines.map((line) => standardUnit(VOLTAGE.exec(line)?.[1] ?? "")).filter(Boolean));
  const [unit = ""] = voltages;
  // PhysioNet states the period under the heading "sample interval".
  const period = /^([\d.]+) sec$/.exec(withoutBrackets(units[0] ?? ""))?.[1];
  return {
    headings,
    ratesHz: period ? tidyRatesHz([1 / Number(period)]) : statedRatesHz(textLines, delimiter),
    unit: voltages.size === 1 && millivoltsPerUnit(unit) ? unit : undefined,
  };
}

/** Undoes the rounding of a stated period: 0.00277778 s gives 359.9997 Hz, where 360 was meant. */
function tidyRatesHz(ratesHz: number[]): number[] {
  const tidy = (rateHz: number): number =>
    Math.abs(rateHz / Math.round(rateHz) - 1) < WHOLE_RATE_TOLERANCE ? Math.round(rateHz) : rateHz;
  return [...new Set(ratesHz.filter((rateHz) => rateHz > 0 && rateHz < Infinity).map(tidy))];
}
