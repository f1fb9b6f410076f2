import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { openRecording } from "../../../ingest/files/open.ts";
import { scratchFolder } from "../../helpers/files.ts";
import { table } from "./tables.ts";

const { write } = scratchFolder();
const bytes = (text: string): Buffer => Buffer.from(text, "latin1");

describe("a format that is known and not read", () => {
  it.each<[string, string | Buffer, RegExp]>([
    ["a.bz2", "BZh91AY&SY", /bzip2: unpack it/],
    ["a.tgz", gzipSync(`${"a.hea".padEnd(257, "\0")}ustar\0`), /tar archive: unpack it/],
    ["a.gz", gzipSync(gzipSync(gzipSync("1"))), /gzip again and again/],
    ["a.npy", bytes("\x93NUMPY\x01\0"), /NumPy.*savetxt/],
    ["a.h5", bytes("\x89HDF\r\n\x1a\n"), /HDF5.*h5py/],
    ["a.bin", "@ MFR Standard 12 leads ECG", /MFER.*save2gdf/],
    ["a.ann", "ANN  1.0", /ISHNE file of annotations.*\.ecg/],
    ["a.acq", bytes("\0\0\0\0\0\x84"), /AcqKnowledge.*text or EDF/],
    ["a.xml", "<CardiologyXML/>", /CardioSoft.*DICOM/],
    ["export.xml", "<HealthData/>", /Apple Health.*electrocardiograms/],
  ])("is named, with the way to convert it: %s", async (name, content, advice) => {
    await expect(openRecording(write(name, content))).rejects.toMatchObject({
      code: "file-unsupported",
      message: expect.stringMatching(advice),
    });
  });

  it("is not seen in a table's name or first word", async () => {
    const text = table("VITALS export\ntime,II\ns,mV", ({ t, a }) => `${t},${a}`);
    expect((await openRecording(write("table.acq", text))).channels).toHaveLength(1);
  });
});
