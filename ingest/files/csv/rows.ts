import { corruptFile, quote } from "../errors.ts";
import { splitCells } from "./cells.ts";
import { isHeadingLine } from "./headings.ts";
import { type Column, isComment, type TableLayout } from "./layout.ts";
import type { LineSource } from "./lines.ts";

/** Rows of data. `values` holds one array for each column that was asked for. */
export interface RowBatch {
  values: number[][];
  lineNumbers: number[];
  /** How many empty rows stood just above each. */
  emptyAbove: number[];
  /** By row, the start of each further block that has a header of its own. NaN if that states none. */
  blockStartsMs: Map<number, number>;
}

/** Text below the data counts as a footer only up to this many lines. */
const MAX_FOOTER_LINES = 50;

/**
 * Streams a table's data. Comments, repeated headings and a footer are skipped. Text among the data is refused,
 * unless `onProblem` is absent: then the text counts as missing values.
 */
export async function* readRows(
  path: string,
  lines: LineSource,
  { delimiter, above, width, program }: TableLayout,
  columns: Column[],
  onProblem?: (message: string) => void,
): AsyncGenerator<RowBatch> {
  const row = columns.map(() => 0);
  const headings = new Set<string>();
  let lineNumber = 0;
  let empty = 0;
  let blockStartMs: number | undefined;
  /** The unreadable lines since the last good row. They are an error if another good row follows. */
  let footer: { lineNumber: number; problem: string; lines: number } | undefined;
  /** The line of the latest row if that row has too few cells, or else 0. */
  let shortRowLine = 0;
  /** Full rows minus short rows. A short last row means a cut-off file only if most rows are full. */
  let surplusOfFullRows = 0;

  /** Fills `row` from the cells. Returns their first problem, or undefined if they have none. */
  function readRow(cells: string[]): string | undefined {
    let problem: string | undefined;
    for (let i = 0; i < columns.length; i++) {
      const cell = cells[columns[i].index] ?? "";
      const value = columns[i].read(cell);
      row[i] = value ?? Number.NaN;
      if (value === undefined) problem ??= `${quote(cell.trim())} in column ${columns[i].index + 1} is not a number`;
    }
    if (cells.length > width && cells.slice(width).some((cell) => /^\s*-?[\d.]+\s*$/.test(cell))) {
      problem ??= `it has ${cells.length} cells, and the table has ${width} columns`;
    }
    return problem;
  }

  for await (const batch of lines()) {
    const rows: RowBatch = { values: columns.map(() => []), lineNumbers: [], emptyAbove: [], blockStartsMs: new Map() };
    for (const line of batch) {
      lineNumber++;
      if (lineNumber <= above.length) {
        headings.add(line);
        continue;
      }
      if (!/^-?\d/.test(line)) {
        if (isComment(line)) continue;
        const block = program?.readBlockLine?.(line);
        if (block?.problem) throw corruptFile(path, `line ${lineNumber}`, block.problem);
        if (block) {
          blockStartMs = block.startedAtMs ?? blockStartMs ?? Number.NaN;
          continue;
        }
        // A lone "" is how pandas writes a missing value in a table of one column.
        if (/^[\s,;|"\p{Cc}]*$/u.test(line) && line !== '""') {
          empty++;
          continue;
        }
        if (headings.has(line.replace("\uFEFF", "")) && isHeadingLine(line, delimiter)) continue;
      }
      const cells = splitCells(line, delimiter);
      const problem = readRow(cells);
      if (problem && onProblem) {
        footer ??= { lineNumber, problem, lines: 0 };
        footer.lines++;
        if (footer.lines <= MAX_FOOTER_LINES) continue;
      }
      if (footer) throw corruptFile(path, `line ${footer.lineNumber}`, footer.problem);
      shortRowLine = cells.length < width ? lineNumber : 0;
      surplusOfFullRows += shortRowLine ? -1 : 1;
      for (let i = 0; i < row.length; i++) rows.values[i].push(row[i]);
      if (blockStartMs !== undefined) rows.blockStartsMs.set(rows.lineNumbers.length, blockStartMs);
      blockStartMs = undefined;
      rows.lineNumbers.push(lineNumber);
      rows.emptyAbove.push(empty);
      empty = 0;
    }
    yield rows;
  }
  if (footer) onProblem?.(`${path}, line ${footer.lineNumber}: left out from here to the end, as ${footer.problem}`);
  else if (shortRowLine && surplusOfFullRows > 0)
    onProblem?.(`${path}, line ${shortRowLine}: the file is cut off in this row`);
}
