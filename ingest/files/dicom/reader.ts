import type { Recording } from "../../../protocol/ports/recording.ts";
import { readStartField, statedStartMs } from "../../dates.ts";
import { type Multiplex, multiplexEndMs, recordingOfMultiplexes } from "../binary/multiplex.ts";
import { quote, unsupportedFile } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import type { OpenOptions } from "../options.ts";
import { medianBeatsOnly } from "../resting.ts";
import { type DataSet, readDataSet } from "./data-set.ts";
import { readGroup } from "./group.ts";

const ENCAPSULATED_PDF = "1.2.840.10008.5.1.4.1.1.104.1";
const MEDIAN_LABEL = /median|representative|average|template/i;
/** A median beat lasts about 1.2 s, and a lead that is recorded in turn with others 2.5 s. */
const MAX_MEDIAN_MS = 2000;
const PACER_PULSE = /pace(r|maker)? (spike|pulse)/i;
/** Time offsets are rounded, so groups that follow each other may seem to overlap by this much. */
const OVERLAP_TOLERANCE_MS = 2;

const lengthMs = (multiplex: Multiplex): number => multiplexEndMs(multiplex) - multiplex.startMs;

/** Opens a DICOM waveform: a 12-lead, general or ambulatory ECG, or a haemodynamic recording that has an ECG. */
export async function openDicom(path: string, options: OpenOptions): Promise<Recording> {
  const { root, source } = await readDataSet(path);
  const groups = root.items("waveforms");
  if (groups.length === 0) {
    const advice =
      root.text("sopClass") === ENCAPSULATED_PDF
        ? "a PDF, and no waveform: take the PDF out with DCMTK's dcm2pdf"
        : "no waveform. If it is a picture of an ECG, save it as PNG with DCMTK's dcm2pnm";
    throw unsupportedFile(path, `this DICOM file holds ${advice}`);
  }
  checkLimit(path, "dicomGroups", groups.length);
  const rhythms = groups.flatMap((group) => {
    if (MEDIAN_LABEL.test(group.text("groupLabel"))) return [];
    const isDerived = group.text("originality") === "DERIVED";
    return readGroup(path, group)
      .filter((multiplex) => !isDerived || lengthMs(multiplex) > MAX_MEDIAN_MS)
      .map((multiplex) => ({ ...multiplex, isDerived }));
  });
  if (rhythms.length === 0) throw medianBeatsOnly(path);
  checkLimit(path, "dicomGroups", rhythms.length);

  const best = rhythms.toSorted((a, b) => Number(a.isDerived) - Number(b.isDerived) || lengthMs(b) - lengthMs(a));
  const kept = withoutRepeats(path, best, options).sort((a, b) => a.firstByte - b.firstByte);
  const firstMs = Math.min(...kept.map(({ startMs }) => startMs));
  const timed = kept.map((multiplex) => ({ ...multiplex, startMs: multiplex.startMs - firstMs }));
  const acquiredAtMs = acquiredAtMsOf(path, root, options);
  const concepts = root.items("annotations").flatMap((annotation) => annotation.items("conceptName"));
  return {
    ...recordingOfMultiplexes(path, source, timed),
    startedAtMs: acquiredAtMs === undefined ? undefined : acquiredAtMs + firstMs,
    paced: concepts.some((concept) => PACER_PULSE.test(concept.text("codeMeaning"))),
  };
}

/** Where groups hold one channel for the same time, such as a raw and a filtered copy, the first one's is kept. */
function withoutRepeats(path: string, multiplexes: Multiplex[], { onWarning }: OpenOptions): Multiplex[] {
  const kept: Multiplex[] = [];
  const repeated = new Set<string>();
  for (const multiplex of multiplexes) {
    const overlapMs = (other: Multiplex): number =>
      Math.min(multiplexEndMs(other), multiplexEndMs(multiplex)) - Math.max(other.startMs, multiplex.startMs);
    const overlapping = kept.filter((other) => overlapMs(other) > OVERLAP_TOLERANCE_MS);
    const taken = new Set(overlapping.flatMap(({ channels }) => channels.map(({ name }) => name)));
    checkLimit(path, "channels", taken.size);
    for (const { name } of multiplex.channels) if (taken.has(name)) repeated.add(quote(name));
    const channels = multiplex.channels.filter(({ name }) => !taken.has(name));
    if (channels.length > 0) kept.push({ ...multiplex, channels });
  }
  if (repeated.size > 0) {
    const names = [...repeated].slice(0, 12).join(", ");
    onWarning?.(`${path}: it holds ${names} more than once for the same time. The longest original was read`);
  }
  return kept;
}

/** Only the first of these is required, and some carts leave it empty. */
function acquiredAtMsOf(path: string, root: DataSet, options: OpenOptions): number | undefined {
  const fallbacks = (["acquisition", "content", "study"] as const).map(
    // Before DICOM 3, a date had points in it and a time had colons.
    (kind) =>
      root.text(`${kind}Date`) &&
      root.text(`${kind}Date`).replaceAll(".", "") + root.text(`${kind}Time`).replaceAll(":", ""),
  );
  const stamp = root.text("acquisitionDateTime") || fallbacks.find(Boolean);
  if (!stamp) return undefined;
  const zoned = /[+-]/.test(stamp) ? stamp : stamp + root.text("zoneOffset");
  return statedStartMs(path, readStartField(zoned), options.onWarning);
}
