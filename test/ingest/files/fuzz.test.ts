import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { beatAnnotation, decodeAnnotations, encodeAnnotations } from "../../../ingest/files/wfdb/annotations.ts";
import { BEAT_TYPES } from "../../../protocol/messages/beat.ts";
import { scratchFolder } from "../../helpers/files.ts";
import { FUZZ, mutated } from "../../helpers/mutate.ts";
import { PROGRAM_EXPORTS } from "./program-exports.ts";
import { expectReadOrRefused } from "./read-or-refused.ts";
import { AECG, edf, observation, WFDB_HEADER, WFDB_SIGNALS } from "./samples.ts";
import { table } from "./tables.ts";

const { write } = scratchFolder();
write("rec.dat", WFDB_SIGNALS);
write("rec.hea", WFDB_HEADER);

describe("a damaged file", () => {
  it.each<[string, string | Buffer]>([
    ["a.hea", WFDB_HEADER],
    ["packed.hea", "rec 2 125 300\nrec.dat 212x2:3+6 200(5)/uV\nrec.dat 212 9/mmHg 12 0 0 0 0 ABP\n"],
    ["parts.hea", "parts/3 2 250 2500\nrec 1000\n~ 500\nrec 1000\n"],
    ["a.edf", edf([0, 1, 5])],
    ["a.xml", AECG],
    ["a.json", JSON.stringify(observation())],
    ["a.csv", table("time,II,V1\ns,mV,mV", ({ i, t, a, b }) => (i < 60 ? `${t},${a},${b}` : undefined))],
    ["b.csv", table('Rate;360 Hz\n"Zeit";EKG', ({ i, iso, ua }) => (i < 40 ? `${iso};"${ua},5"` : undefined))],
    ...["LabChart", "AcqKnowledge", "OpenSignals for BITalino", "OpenBCI 5", "Withings"].map(
      (name): [string, string] => [`${name}.txt`, PROGRAM_EXPORTS[name].content.slice(0, 1500)],
    ),
  ])("is read or refused, never a crash: %s", async (name, good) => {
    await fc.assert(
      fc.asyncProperty(mutated(good), (bytes) => expectReadOrRefused(write(name, bytes))),
      FUZZ,
    );
  });
});

describe("an annotation file", () => {
  it("gives back the beats that were written, however far apart", () => {
    const beat = fc.record({ timeMs: fc.nat().map((n) => n * 4), type: fc.constantFrom(...BEAT_TYPES) });
    const roundTrip = fc.property(fc.array(beat), (beats) => {
      const written = beats.toSorted((a, b) => a.timeMs - b.timeMs).map(beatAnnotation);
      expect(decodeAnnotations(encodeAnnotations(written, 250), 360, "a")).toEqual(written);
    });
    fc.assert(roundTrip, FUZZ);
  });

  it("of any bytes is read or refused", () => {
    const anyBytes = fc.property(fc.uint8Array({ maxLength: 200 }), (bytes) => {
      try {
        expect(decodeAnnotations(Buffer.from(bytes), 250, "a").every(({ timeMs }) => Number.isFinite(timeMs))).toBe(
          true,
        );
      } catch (error) {
        expect(error).toMatchObject({ code: "file-corrupt" });
      }
    });
    fc.assert(anyBytes, FUZZ);
  });
});
