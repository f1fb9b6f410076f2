import { bytesOf, int16, int32, interleave } from "./signal.ts";

/** Leads II, V1 and an unknown one, after a comment. `fields` overwrites the header at the bytes that it names. */
export function ishne(leads: number[][], fields: Record<number, Buffer> = {}): Buffer {
  const comment = "a comment";
  const header = Buffer.alloc(522);
  const all: Record<number, Buffer> = {
    0: Buffer.from("ISHNE1.0"),
    10: int32(comment.length, leads[0].length, 522, 522 + comment.length),
    138: int16(1, 6, 2025),
    150: int16(8, 30, 15, leads.length, 6, 11, 0),
    206: int16(5000, 2500, 5000),
    272: int16(500),
    ...fields,
  };
  for (const [at, bytes] of Object.entries(all)) bytes.copy(header, Number(at));
  return bytesOf(header, comment, Buffer.from(Int16Array.from(interleave(leads)).buffer));
}
