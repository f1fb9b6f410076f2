import { deflateRawSync } from "node:zlib";
import { bytesOf, int16, int32, interleave, lead } from "./signal.ts";

/** An element: its tag, its value representation and its value. */
export type Element = [tag: number, vr: string, value: string | Buffer | Element[][]];

export const SYNTAXES = {
  implicit: "1.2.840.10008.1.2",
  explicit: "1.2.840.10008.1.2.1",
  deflated: "1.2.840.10008.1.2.1.99",
  bigEndian: "1.2.840.10008.1.2.2",
};
interface Encoding {
  syntax?: keyof typeof SYNTAXES;
  undefinedLengths?: boolean;
}

function encode(elements: Element[], encoding: Encoding): Buffer {
  const { syntax = "explicit", undefinedLengths } = encoding;
  const short = (bytes: Buffer) => (syntax === "bigEndian" ? Buffer.from(bytes).swap16() : bytes);
  const long = (bytes: Buffer) => (syntax === "bigEndian" ? Buffer.from(bytes).swap32() : bytes);
  const mark = (element: number, length: number) => bytesOf(short(int16(0xfffe, element)), long(int32(length)));
  const item = (body: Buffer) =>
    undefinedLengths ? bytesOf(mark(0xe000, -1), body, mark(0xe00d, 0)) : bytesOf(mark(0xe000, body.length), body);
  // Of two elements with one tag, the later one counts.
  const unique = [...new Map(elements.map((element) => [element[0], element])).values()];
  const parts = unique
    .sort(([a], [b]) => a - b)
    .map(([tag, vr, value]) => {
      const isOpen = Array.isArray(value) && undefinedLengths;
      const inner = vr === "UN" ? { ...encoding, syntax: "implicit" as const } : encoding;
      let body: Buffer;
      if (Array.isArray(value)) body = bytesOf(...value.map((one) => item(encode(one, inner))));
      else if (typeof value === "string")
        body = Buffer.from(value.length % 2 ? value + (vr === "UI" ? "\0" : " ") : value);
      else body = vr === "UL" ? long(value) : short(value);
      const length = long(int32(isOpen ? -1 : body.length));
      const explicit = /SQ|OW|OB|UN/.test(vr) ? bytesOf(vr, 0, 0, length) : bytesOf(vr, short(int16(body.length)));
      return bytesOf(
        short(int16(tag >>> 16, tag)),
        syntax === "implicit" ? length : explicit,
        body,
        isOpen ? mark(0xe0dd, 0) : "",
      );
    });
  return Buffer.concat(parts);
}

export function dicom(elements: Element[], encoding: Encoding = {}): Buffer {
  const meta = encode([[0x0002_0010, "UI", SYNTAXES[encoding.syntax ?? "explicit"]]], {});
  const body = encode([[0x0008_002a, "DT", "20250601083015"], ...elements], encoding);
  const start = bytesOf(Buffer.alloc(128), "DICM", encode([[0x0002_0000, "UL", int32(meta.length)]], {}), meta);
  return bytesOf(start, encoding.syntax === "deflated" ? deflateRawSync(body) : body);
}

export const code = (tag: number, value: string, meaning: string): Element => [
  tag,
  "SQ",
  [
    [
      [0x0008_0100, "SH", value],
      [0x0008_0104, "LO", meaning],
    ],
  ],
];

/** The lead with this number in SCP-ECG, in steps of 5 µV. */
export const channel = (number: number, ...more: Element[]): Element[] => [
  code(0x003a_0208, `5.6.3-9-${number}`, ""),
  [0x003a_0210, "DS", "5"],
  code(0x003a_0211, "uV", "microvolt"),
  ...more,
];

export const group = (channels: Element[][], leads: number[][], ...more: Element[]): Element[] => [
  [0x003a_0004, "CS", "ORIGINAL"],
  [0x003a_0005, "US", int16(channels.length)],
  [0x003a_0010, "UL", int32(leads[0].length)],
  [0x003a_001a, "DS", "500"],
  [0x003a_0200, "SQ", channels],
  [0x5400_1004, "US", int16(16)],
  [0x5400_1006, "CS", "SS"],
  [0x5400_1010, "OW", Buffer.from(Int16Array.from(interleave(leads)).buffer)],
  ...more,
];

export const waveforms = (...groups: Element[][]): Element => [0x5400_0100, "SQ", groups];

/** Leads I and II. */
export const twoLeads = (length?: number, ...more: Element[]): Element[] =>
  group([channel(1), channel(2)], [lead(1, length), lead(2, length)], ...more);
