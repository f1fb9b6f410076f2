import type { WrittenTime } from "../../../dates.ts";
import type { Heading } from "../headings.ts";

export interface RowShape {
  /** The cells of the longest row, with any empty ones. */
  cells: number;
  /** How many of the first columns hold times or dates. */
  times: number;
}

/** What a recording program's own header says of the table below it. */
export interface ProgramHeader {
  /** How many lines the header takes. */
  lines: number;
  /** Undefined if the rows lack some of the header's columns, so that no one can say which is which. */
  headings(rows: RowShape): Heading[] | undefined;
  /** What had to be assumed. */
  note?: string;
  /** Without it, the header's lines are searched for a rate, as those above any table are. */
  rateHz?: number;
  /** Without it, they are searched for a start too. */
  start?: WrittenTime;
  /** The unit of voltages that have none of their own. */
  unit?: string;
  /** Reads a line among the data. Undefined unless it is part of the header of a further block. */
  readBlockLine?(line: string): BlockLine | undefined;
}

export interface BlockLine {
  startedAtMs?: number;
  /** Why the block cannot go on from the first one. */
  problem?: string;
}

/** Undefined if the file's first lines are not this program's. */
export type ProgramReader = (head: string[]) => ProgramHeader | undefined;
