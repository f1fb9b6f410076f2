import type { Fields } from "../binary/fields.ts";
import { INT16, readSamples } from "../binary/sample-types.ts";
import { decodeHuffman, type HuffmanTable } from "./huffman.ts";

/** Section 5 or 6: the coded samples of each lead. */
export interface CodedSignals {
  stepNv: number;
  periodUs: number;
  /** 0 if the values are samples, else 1 or 2 for their first or second differences. */
  differences: number;
  /** In section 6 before version 3, this says that the signal between the QRS complexes is decimated. */
  isBimodal: boolean;
  leads: Buffer[];
}

export function readCodedSignals(section: Fields, leadCount: number): CodedSignals {
  const stepNv = section.uint16() || section.fail("states no size for its steps");
  const periodUs = section.uint16() || section.fail("states no sampling period");
  const differences = section.uint8();
  if (differences > 2) section.fail(`cannot hold differences of order ${differences}`);
  const isBimodal = section.uint8() !== 0;
  const lengths = Array.from({ length: leadCount }, () => section.uint16());
  return { stepNv, periodUs, differences, isBimodal, leads: lengths.map((bytes) => section.take(bytes)) };
}

/** Decodes up to `count` samples of a lead, and gives the bytes that were not needed for that. */
export function decodeLead({ leads, differences }: CodedSignals, lead: number, tables: HuffmanTable[], count: number) {
  const bytes = leads[lead];
  const { values, unused } = tables.length > 0 ? decodeHuffman(bytes, tables, count) : readPlain(bytes, count);
  // The first one or two values are samples. The sums wrap round at 16 bits, as the differences did.
  for (let i = differences; differences > 0 && i < values.length; i++) {
    values[i] += differences === 1 ? values[i - 1] : 2 * values[i - 1] - values[i - 2];
  }
  return { values, unused };
}

function readPlain(bytes: Buffer, count: number) {
  const values = Int16Array.from(readSamples(bytes.subarray(0, count * INT16.bytes), INT16));
  return { values, unused: bytes.subarray(values.byteLength) };
}
