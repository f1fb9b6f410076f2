export interface Delimiters {
  field: string;
  component: string;
  repetition: string;
  escape: string;
  subcomponent: string;
}

export const STANDARD_DELIMITERS: Delimiters = {
  field: "|",
  component: "^",
  repetition: "~",
  escape: "\\",
  subcomponent: "&",
};

const DELIMITER_CODES = new Map<string, keyof Delimiters>([
  ["F", "field"],
  ["S", "component"],
  ["R", "repetition"],
  ["E", "escape"],
  ["T", "subcomponent"],
]);
const ESCAPES = new Map([...DELIMITER_CODES].map(([code, name]) => [STANDARD_DELIMITERS[name], `\\${code}\\`]));

/** Makes any text one component. Control characters go as hex, since they end segments and MLLP blocks. */
export function escapeText(text: string): string {
  return text.replace(/[|^~\\&]|[^ -\uffff]/g, (character) => {
    const hex = character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0");
    return ESCAPES.get(character) ?? `\\X${hex}\\`;
  });
}

/** Undoes escape sequences. Unknown and unfinished ones stay as they were written. */
export function unescapeText(text: string, delimiters: Delimiters = STANDARD_DELIMITERS): string {
  if (!text.includes(delimiters.escape)) return text;
  const parts = text.split(delimiters.escape);
  const decode = (part: string, index: number): string => {
    if (index % 2 === 0) return part;
    if (index === parts.length - 1) return delimiters.escape + part;
    const delimiter = DELIMITER_CODES.get(part);
    if (delimiter) return delimiters[delimiter];
    if (part === ".br") return "\n";
    if (part === "H" || part === "N") return "";
    if (part.length % 2 === 1 && /^X[0-9a-f]+$/i.test(part)) {
      return decodeText(Uint8Array.from(part.slice(1).match(/../g) ?? [], (pair) => Number.parseInt(pair, 16)));
    }
    return delimiters.escape + part + delimiters.escape;
  };
  return parts.map(decode).join("");
}

/** UTF-8 where the bytes are that, and otherwise Latin-1, which older senders use without saying so. */
export function decodeText(bytes: Uint8Array): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("latin1").decode(bytes);
  }
}
