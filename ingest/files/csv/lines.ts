import { readChunks, readHead, readWhole } from "../bytes.ts";
import { checkLimit } from "../limits.ts";
import { decodeText, encodingOf } from "../text.ts";

/** Streams a text's lines in batches, from its start each time it is called. */
export type LineSource = () => AsyncGenerator<string[]>;

const CHUNK_BYTES = 65_536;
const TRANSPOSED_BATCH_LINES = 1024;
// Python's csv module on Windows ends lines with CR CR LF.
const LINE_END = /\r{1,2}\n|\r|\n/;
const OPEN_QUOTE = /(?:^|[,;\t]) ?"(?:[^"]|"")*$/;
/** A line of more numbers than a file may have channels is a whole signal. */
const SIGNAL_IN_A_ROW = /^[^\n\r]{0,80}?(?:[,;\t ]{1,4}[-+\d.eE]{1,32}){513}/m;
/** An open quote that is not closed within this many lines is taken as ordinary text. */
const MAX_QUOTED_CELL_LINES = 20;

/** The lines of a table. A table with a signal in each row is transposed, so that each column is a signal. */
export async function openLines(path: string): Promise<LineSource> {
  const head = await readHead(path, CHUNK_BYTES);
  if (SIGNAL_IN_A_ROW.test(decodeText(head)))
    return transpose(path, decodeText(await readWhole(path, "documentBytes")));
  return async function* () {
    const decoder = new TextDecoder(encodingOf(head));
    let rest = "";
    for await (const chunk of readChunks(path, 0, CHUNK_BYTES)) {
      const text = rest + decoder.decode(chunk, { stream: true });
      // A CR at the end may be half of a CR LF.
      const held = /\r{1,2}$/.exec(text.slice(-2))?.[0] ?? "";
      const lines = text.slice(0, text.length - held.length).split(text.includes("\r") ? LINE_END : "\n");
      rest = lines.pop() + held;
      checkLimit(path, "lineBytes", rest.length);
      yield text.includes('"') ? joinQuoted(lines) : lines;
    }
    if (rest) yield [rest.replace(/\r+$/, "")];
  };
}

/** Joins a quoted cell that spans lines. Its later lines become comments, so line numbers stay right. */
function joinQuoted(lines: string[]): string[] {
  const hasUnpairedQuote = (line: string): boolean => line.split('"').length % 2 === 0;
  for (const [i, line] of lines.entries()) {
    if (!hasUnpairedQuote(line) || !OPEN_QUOTE.test(line)) continue;
    const more = lines.slice(i + 1, i + MAX_QUOTED_CELL_LINES).findIndex(hasUnpairedQuote) + 1;
    lines[i] = lines.slice(i, i + more + 1).join(" ");
    lines.fill("#", i + 1, i + more + 1);
  }
  return lines;
}

function transpose(path: string, text: string): LineSource {
  const rows: string[] = text.match(/[^\r\n]+/g) ?? [];
  const signals = rows.filter((row) => SIGNAL_IN_A_ROW.test(row));
  checkLimit(path, "channels", signals.length);
  const delimiter = ["\t", ";", ","].find((mark) => signals[0].includes(mark));
  const cell = delimiter ? new RegExp(`(?<=^|${delimiter})[^${delimiter}]*`, "g") : /\S+/g;
  return async function* () {
    const cursors = signals.map((row) => row.matchAll(cell));
    let batch = rows.slice(0, rows.indexOf(signals[0]));
    for (;;) {
      const cells = cursors.map((cursor) => cursor.next().value?.[0]);
      if (cells.every((text) => text === undefined)) break;
      batch.push(cells.join("\t"));
      if (batch.length < TRANSPOSED_BATCH_LINES) continue;
      yield batch;
      batch = [];
    }
    yield batch;
  };
}
