import { readAcqKnowledge } from "./acqknowledge.ts";
import { readLabChart } from "./labchart.ts";
import { readOpenBci } from "./openbci.ts";
import { readOpenSignals } from "./opensignals.ts";
import type { ProgramHeader, ProgramReader } from "./program.ts";

/** Programs whose headers are not a row of names above the columns. */
const PROGRAMS: ProgramReader[] = [readLabChart, readAcqKnowledge, readOpenSignals, readOpenBci];

export const findProgramHeader = (head: string[]): ProgramHeader | undefined =>
  PROGRAMS.map((read) => read(head)).find(Boolean);
