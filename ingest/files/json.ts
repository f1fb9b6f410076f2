import { type JSONVisitor, printParseErrorCode, visit } from "jsonc-parser";
import { corruptFile } from "./errors.ts";
import { checkLimit } from "./limits.ts";

/** `JSON.parse` within the limits on nesting and elements, with errors that name the line and the column. */
export function parseJson(text: string, source: string): unknown {
  let depth = 0;
  let nodes = 0;
  let inString = false;
  for (let i = 0; i < text.length; i++) {
    const char = text[i];
    if (char === '"') {
      inString = !inString;
    } else if (inString) {
      if (char === "\\") i++;
    } else if (char === "{" || char === "[") {
      depth++;
      checkLimit(source, "nesting", depth);
    } else if (char === "}" || char === "]") {
      depth--;
    } else if (char === ",") {
      nodes++;
      checkLimit(source, "documentNodes", nodes);
    }
  }
  try {
    return JSON.parse(text);
  } catch {
    // The engine's message often has no position, and can quote the document, which may name a patient.
    const { line, column, cause } = firstFault(text);
    const isCutOff = (depth > 0 || inString) && (cause === "UnexpectedEndOfString" || cause === "end");
    const problem = isCutOff ? "it is cut off, or a bracket or quote is open" : cause.replace(/\B[A-Z]/g, " $&");
    throw corruptFile(source, `line ${line}, column ${column}`, `bad JSON: ${problem.toLowerCase()}`);
  }
}

function firstFault(text: string): { line: number; column: number; cause: string } {
  const fault = { line: 1, column: 1, cause: "UnexpectedCharacter" };
  const onError: JSONVisitor["onError"] = (code, offset, _length, line, column) => {
    fault.line = line + 1;
    fault.column = column + 1;
    fault.cause = offset >= text.length ? "end" : printParseErrorCode(code);
    // Throwing is the only way to stop the parser.
    throw fault;
  };
  try {
    visit(text, { onError }, { disallowComments: true });
  } catch (thrown) {
    if (thrown !== fault) throw thrown;
  }
  return fault;
}
