import { BitReader } from "../binary/bit-reader.ts";
import type { Fields } from "../binary/fields.ts";

interface Code {
  /** If above zero, the value follows the code in this many bits. */
  valueBits: number;
  value: number;
  /** Set if `value` is the number of the table to go on with, from 1. */
  switchesTable?: boolean;
}

/** Codes by their bits, with a 1 put before those, so that codes of different lengths differ. */
export type HuffmanTable = Map<number, Code>;

/** What section 2 states as its number of tables if the standard's own table is used. */
const DEFAULT_TABLE_MARK = 19_999;
const MAX_CODE_BITS = 32;
const LARGEST_DEFAULT_VALUE = 8;

/** The standard's table: 0, or as many ones as the value's size, a zero and the sign. Two codes announce the rest. */
function defaultTable(): HuffmanTable {
  const table: HuffmanTable = new Map();
  const add = (bits: string, value: number, valueBits = 0) =>
    table.set(Number.parseInt(`1${bits}`, 2), { value, valueBits });
  add("0", 0);
  for (let size = 1; size <= LARGEST_DEFAULT_VALUE; size++) {
    add(`${"1".repeat(size)}00`, size);
    add(`${"1".repeat(size)}01`, -size);
  }
  add("1111111110", 0, 8);
  add("1111111111", 0, 16);
  return table;
}

/** Reads section 2. */
export function readHuffmanTables(section: Fields): HuffmanTable[] {
  const count = section.uint16();
  if (count === DEFAULT_TABLE_MARK) return [defaultTable()];
  return Array.from({ length: count }, () => {
    const table: HuffmanTable = new Map();
    for (let codes = section.uint16(); codes > 0; codes--) {
      const codeBits = section.uint8();
      const valueBits = section.uint8() - codeBits;
      const switchesTable = section.uint8() === 0;
      const value = section.int16();
      // The code's first bit is stored lowest.
      const reversed = section.uint32();
      const fits = codeBits <= MAX_CODE_BITS && valueBits >= 0 && valueBits <= MAX_CODE_BITS;
      if (!fits || codeBits + valueBits === 0) section.fail("has a Huffman code of an impossible length");
      if (switchesTable && !(value >= 1 && value <= count)) section.fail(`switches to table ${value}, which it lacks`);
      let key = 1;
      for (let bit = 0; bit < codeBits; bit++) key = key * 2 + ((reversed >>> bit) & 1);
      table.set(key, { valueBits, value, switchesTable });
    }
    return table;
  });
}

/** Decodes up to `count` values. It stops early at the end of `bytes`, or at bits that are no code. */
export function decodeHuffman(bytes: Buffer, tables: HuffmanTable[], count: number) {
  const bits = new BitReader(bytes);
  const values = new Int16Array(Math.min(count, bits.bitsLeft));
  let table = tables[0];
  let decoded = 0;
  while (decoded < values.length) {
    // A table for values of a fixed width has one code, of no bits.
    let key = 1;
    while (!table.has(key) && key < 2 ** MAX_CODE_BITS && bits.bitsLeft > 0) key = key * 2 + bits.read(1);
    const code = table.get(key);
    if (!code || code.valueBits > bits.bitsLeft) break;
    const following = bits.read(code.valueBits);
    const signed = following < 2 ** (code.valueBits - 1) ? following : following - 2 ** code.valueBits;
    if (code.switchesTable) table = tables[code.value - 1];
    else values[decoded++] = code.valueBits > 0 ? signed : code.value;
  }
  return { values: values.subarray(0, decoded), unused: bytes.subarray(bytes.length - (bits.bitsLeft >> 3)) };
}
