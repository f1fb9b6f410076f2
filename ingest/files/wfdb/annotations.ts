import { BEAT_TYPE_INFO, type Beat } from "../../../protocol/messages/beat.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { readWhole } from "../bytes.ts";
import { corruptFile, quote } from "../errors.ts";

export interface Annotation {
  /** From the record's start. Not rounded. */
  timeMs: number;
  /** The WFDB symbol, such as `N` or `V`. A code that has no symbol is given in brackets, such as `[42]`. */
  symbol: string;
  /** Free text, such as the rhythm `(AFIB`. Empty if there is none. */
  aux: string;
  subtype: number;
  channel: number;
}

/** The symbol of each standard code stands at that code's index. A space is a code with no symbol. */
const SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r';

// annot(5): little-endian 16-bit words, each a 6-bit code above a 10-bit value. For an annotation the value is its
// distance in ticks from the one before. A longer distance goes in a SKIP word before the annotation.
// NUM, SUB, CHN and AUX words come after the annotation, and set its other fields.
const SKIP = 59;
const NUM = 60;
const SUB = 61;
const CHN = 62;
const AUX = 63;
const MAX_VALUE = 0x3ff;
const MAX_SKIP = 0x7fffffff;
const RESOLUTION_NOTE = "## time resolution: ";
const MAX_AUX_BYTES = 255;

/**
 * Reads a WFDB annotation file in the MIT format, such as a database's reference labels or what
 * `wardbeat analyze --annotations` writes. The annotations come in the file's order.
 *
 * @param path The annotation file itself, with its extension.
 * @param rateHz The record's sampling rate, from the first line of its header. The file counts time in ticks of
 *   `1 / rateHz` seconds, unless it states its own time resolution.
 *
 * @example
 * ```ts
 * const annotations = await readAnnotations("mitdb/100.atr", 360);
 * const pvcTimesMs = annotations.filter(({ symbol }) => symbol === "V").map(({ timeMs }) => timeMs);
 * ```
 *
 * @throws A `WardbeatError` with one of these codes:
 *   - `file-unreadable`: the file is missing, may not be read, or is not a regular file.
 *   - `file-corrupt`: it ends inside an annotation, or states a time resolution that is not a number above zero.
 *   - `file-too-large`: it is larger than 64 MiB.
 */
export async function readAnnotations(path: string, rateHz: number): Promise<Annotation[]> {
  return decodeAnnotations(await readWhole(path, "annotationBytes"), rateHz, path);
}

export function decodeAnnotations(bytes: Buffer, rateHz: number, path: string): Annotation[] {
  const annotations: Annotation[] = [];
  let current: Annotation | undefined;
  let ticksPerSecond = rateHz;
  let tick = 0;
  let channel = 0;
  let at = 0;
  const requireBytes = (count: number): void => {
    if (at + count > bytes.length) throw corruptFile(path, `byte ${at}`, "the file ends inside an annotation");
  };
  while (at < bytes.length) {
    requireBytes(2);
    const word = bytes.readUInt16LE(at);
    at += 2;
    if (word === 0) break;
    const code = word >> 10;
    const value = word & MAX_VALUE;
    if (code === SKIP) {
      requireBytes(4);
      tick += (bytes.readUInt16LE(at) << 16) | bytes.readUInt16LE(at + 2);
      at += 4;
    } else if (code === SUB) {
      if (current) current.subtype = (value << 24) >> 24;
    } else if (code === CHN) {
      channel = value & 0xff;
      if (current) current.channel = channel;
    } else if (code === AUX) {
      requireBytes(value);
      const aux = bytes.toString("utf8", at, at + value).split("\0")[0];
      at += value + (value % 2);
      if (current?.symbol === '"' && tick === 0 && aux.startsWith(RESOLUTION_NOTE)) {
        ticksPerSecond = Number(aux.slice(RESOLUTION_NOTE.length));
        if (!(ticksPerSecond > 0)) throw corruptFile(path, `byte ${at}`, `${quote(aux)} is not a time resolution`);
        annotations.pop();
        current = undefined;
      } else if (current) current.aux = aux;
    } else if (code !== NUM) {
      tick += value;
      const symbol = SYMBOLS[code]?.trim() || `[${code}]`;
      // Code 0 only advances the time.
      current = code ? { timeMs: (tick * 1000) / ticksPerSecond, symbol, aux: "", subtype: 0, channel } : undefined;
      if (current) annotations.push(current);
    }
  }
  return annotations;
}

export function beatAnnotation({ timeMs, type, source }: Pick<Beat, "timeMs" | "type" | "source">): Annotation {
  return { timeMs, symbol: BEAT_TYPE_INFO[type].symbol, aux: source ?? "", subtype: 0, channel: 0 };
}

/** The bytes of an annotation file, sorted by time, with ticks of `1 / rateHz` and a note that says so. */
export function encodeAnnotations(annotations: Annotation[], rateHz: number): Buffer {
  const words: number[] = [];
  const note = { timeMs: 0, symbol: '"', aux: `${RESOLUTION_NOTE}${rateHz}`, subtype: 0, channel: 0 };
  let tick = 0;
  let lastChannel = 0;
  const sorted = annotations.toSorted((a, b) => a.timeMs - b.timeMs);
  for (const { timeMs, symbol, aux, subtype, channel } of [note, ...sorted]) {
    const code = symbol.trim().length === 1 ? SYMBOLS.indexOf(symbol) : -1;
    if (code < 0) throw new WardbeatError("annotation-symbol", `${quote(symbol)} is not a WFDB annotation symbol`);
    let distance = Math.max(0, Math.round((timeMs * rateHz) / 1000) - tick);
    tick += distance;
    while (distance > MAX_VALUE) {
      const skip = Math.min(distance, MAX_SKIP);
      words.push(SKIP << 10, skip >>> 16, skip & 0xffff);
      distance -= skip;
    }
    words.push((code << 10) | distance);
    if (subtype !== 0) words.push((SUB << 10) | (subtype & 0xff));
    if (channel !== lastChannel) words.push((CHN << 10) | (channel & 0xff));
    lastChannel = channel;
    const text = Buffer.from(aux).subarray(0, MAX_AUX_BYTES);
    if (text.length > 0) words.push((AUX << 10) | text.length);
    for (let i = 0; i < text.length; i += 2) words.push(text[i] | ((text[i + 1] ?? 0) << 8));
  }
  const bytes = Buffer.alloc(2 * words.length + 2);
  for (const [i, word] of words.entries()) bytes.writeUInt16LE(word, 2 * i);
  return bytes;
}
