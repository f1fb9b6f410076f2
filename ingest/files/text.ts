/**
 * The encoding of a text that starts with `head`: by its byte-order mark or the zero bytes of UTF-16, else UTF-8 if
 * it is valid as that, else Windows-1252. Only names and the sign µ depend on that last choice, never a number.
 */
export function encodingOf(head: Uint8Array): string {
  if ((head[0] === 0xff && head[1] === 0xfe) || (head[0] > 0 && head[1] === 0 && head[3] === 0)) return "utf-16le";
  if ((head[0] === 0xfe && head[1] === 0xff) || (head[0] === 0 && head[1] > 0 && head[2] === 0)) return "utf-16be";
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(head, { stream: true });
    return "utf-8";
  } catch {
    return head[0] === 0xef && head[1] === 0xbb ? "utf-8" : "windows-1252";
  }
}

export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/^\uFEFF+/, "");
}
