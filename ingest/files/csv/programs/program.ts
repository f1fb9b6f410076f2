import type { WrittenTime } from "../../../dates.ts";
import type { Heading } from "../headings.ts";

/** What a recording program's own header says of the table below it. */
export interface ProgramHeader {
  /** How many lines the header takes. */
  lines: number;
  /** The headings of a row with this many values. A row may start with times that the header does not list. */
  headings(values: number): Heading[];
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
