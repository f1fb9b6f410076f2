import fc from "fast-check";

const TOKENS = [
  ..."\n\r\0\t ,;\"'#-.09e^~|/:x<>{}[]",
  "-1",
  "0.0001",
  "1e308",
  "1e-308",
  "99999999999",
  "NaN",
  "\uFEFF",
];

/** Runs of a fuzz test. WARDBEAT_FUZZ_RUNS asks for a longer hunt, with a fresh seed. */
export const FUZZ = process.env.WARDBEAT_FUZZ_RUNS
  ? { numRuns: Number(process.env.WARDBEAT_FUZZ_RUNS) }
  : { numRuns: 80, seed: 7 };

/** A good input with a few stretches, or whole numbers, replaced by what tends to upset parsers, and maybe cut short. */
export function mutated(good: string | Buffer): fc.Arbitrary<Buffer> {
  const text = Buffer.from(good).toString("latin1");
  const place = fc.oneof(fc.nat(Math.min(text.length, 800)), fc.nat(text.length));
  const edit = fc.tuple(place, fc.constantFrom(0, 1, 8, "number" as const), fc.constantFrom(...TOKENS), fc.boolean());
  return fc.tuple(fc.array(edit, { minLength: 1, maxLength: 4 }), fc.option(place, { freq: 2 })).map(([edits, cut]) => {
    let out = text;
    for (const [at, span, token, inPlace] of edits) {
      const fit = (old: string): string => (inPlace ? token.padEnd(old.length).slice(0, old.length) : token);
      out = out.slice(0, at) + out.slice(at).replace(span === "number" ? /[\d.]+/ : new RegExp(`^[^]{0,${span}}`), fit);
    }
    return Buffer.from(cut !== null && cut % 3 === 0 ? out.slice(0, cut) : out, "latin1");
  });
}

/** Values that tend to upset a length, a count or a time. The last two are a float's NaN and a double's high half. */
const NUMBERS = [0, 1, 2, 127, 255, 19_999, 0x7fff, 0x8000, 0xffff, 0x7fffffff, 0xffffffff, 0x7fc00000, 0x7fe00000];

/** The same for a binary file: a few bytes or numbers are overwritten, and a stretch may be lost or repeated. */
export function mutatedBytes(good: Buffer): fc.Arbitrary<Buffer> {
  const place = fc.noBias(fc.nat(good.length - 1));
  const edit = fc.tuple(place, fc.constantFrom(1, 2, 4), fc.oneof(fc.constantFrom(...NUMBERS), fc.nat()));
  return fc
    .tuple(fc.array(edit, { minLength: 1, maxLength: 3 }), place, place, fc.nat(5))
    .map(([edits, a, b, kind]) => {
      const out = Buffer.from(good);
      for (const [at, size, value] of edits) Buffer.from(Uint32Array.of(value).buffer).copy(out, at, 0, size);
      if (kind === 4) return out.subarray(0, a);
      return kind === 5 ? Buffer.concat([out.subarray(0, a), out.subarray(b)]) : out;
    });
}
