// What a report or a strip shows, apart from its layout. It is plain data, so it can be stored, and then be drawn as
// HTML or as a PDF. Lengths are millimetres of paper.

export interface PathMark {
  /** SVG path data. */
  path: string;
  stroke?: string;
  strokeMm?: number;
  fill?: string;
  opacity?: number;
  /** Becomes its class in HTML. */
  name?: string;
}

export interface TextMark {
  text: string;
  xMm: number;
  /** The baseline. */
  yMm: number;
  anchor?: "middle" | "end";
  fill?: string;
}

export const MARK_TEXT_MM = 2.8;

export interface Drawing {
  /** For a screen reader. */
  label: string;
  /** The top left corner, in the marks' coordinates. */
  leftMm: number;
  topMm: number;
  widthMm: number;
  heightMm: number;
  marks: (PathMark | TextMark)[];
}

export type Fact = [term: string, value: string];

export type Block =
  | { type: "heading"; text: string }
  | { type: "text" | "note"; text: string }
  | { type: "facts"; facts: Fact[] }
  | { type: "table"; headings: string[]; rows: string[][] }
  | { type: "figure"; caption: string; drawing: Drawing };

export interface Sheet {
  /** What sort of paper this is. It stands above the title. */
  label: string;
  title: string;
  facts: Fact[];
  blocks: Block[];
}

/** Entries without a value are left out. */
export const factsOf = (all: Record<string, string | false | null | undefined>): Fact[] =>
  Object.entries(all).filter((entry): entry is Fact => Boolean(entry[1]));

export const heading = (text: string): Block => ({ type: "heading", text });
export const paragraph = (text: string): Block => ({ type: "text", text });
export const smallPrint = (text: string): Block => ({ type: "note", text });

export function table<Row>(rows: Row[], columns: Record<string, (row: Row) => string>): Block {
  const cells = Object.values(columns);
  return { type: "table", headings: Object.keys(columns), rows: rows.map((row) => cells.map((cell) => cell(row))) };
}

export const DISCLAIMER = "Findings are a model's unless marked. Research software, not a certified medical device.";
