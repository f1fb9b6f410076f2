import { beatNaming } from "../../protocol/messages/beat.ts";
import { isoTime } from "../../support/time.ts";
import { FILE_FIELDS, HIDDEN_DATE, MISSING_NOTE, PART_BYTES, SIGNAL_FIELDS } from "../files/edf/header.ts";
import { wholePeriodsMs } from "../traces.ts";
import { readWindows, type ScannedSource, stepsIn, toAscii } from "./source.ts";

const DIGITAL_MIN = -32_768;
const DIGITAL_MAX = 32_767;
const MONTHS = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC";
const FIRST_DATE_MS = Date.UTC(1985, 0, 2);
/** Room in each data record for its own time, and for the note that a gap starts in it. */
const ONSET_BYTES = 24;
const GAP_BYTES = 40;

type Fields<Widths> = Partial<Record<keyof Widths, string | number>>;

function packFields<Widths extends Record<string, number>>(widths: Widths, parts: Fields<Widths>[]): string {
  return Object.entries(widths)
    .flatMap(([name, width]) =>
      parts.map((part) =>
        toAscii(String(part[name] ?? ""))
          .slice(0, width)
          .padEnd(width),
      ),
    )
    .join("");
}

/** The nearest number that a field of eight characters holds. */
function roundToFieldWidth(value: number): number {
  const whole = value.toFixed(0).length;
  return Number(value.toFixed(Math.max(0, 7 - whole)));
}

/** EDF's times are local. It has no field for the zone, so the offset follows the recording field's own words. */
function startFields(startMs: number, zoneOffsetMs: number): Fields<typeof FILE_FIELDS> {
  // An upload that states no date is stored from the Unix epoch, which EDF would read as 2070.
  const isDated = startMs >= FIRST_DATE_MS;
  const [year, month, day, ...clock] = isoTime(startMs + (isDated ? zoneOffsetMs : 0)).split(/\D/, 6);
  const time = clock.join(".");
  if (!isDated) return { recording: "Startdate X X X Wardbeat", date: HIDDEN_DATE, time };
  const monthName = MONTHS.substring(3 * Number(month) - 3, 3 * Number(month));
  const zone = `UTC${zoneOffsetMs < 0 ? "-" : "+"}${isoTime(Math.abs(zoneOffsetMs)).slice(11, 16)}`;
  const recording = `Startdate ${day}-${monthName}-${year} X X Wardbeat ${zone}`;
  return { recording, date: `${day}.${month}.${year.slice(2)}`, time };
}

/** An annotation: its onset in seconds, byte 20, its text, bytes 20 and 0. */
const annotation = (onsetMs: number, text: string): string =>
  `+${Number((onsetMs / 1000).toFixed(7))}\x14${text}\x14\0`;

/**
 * Continuous EDF+, since many readers refuse the discontinuous kind. A missing sample is the digital minimum, as each
 * signal's transducer field says, and an annotation marks where samples start to be missing.
 */
export async function* writeEdf(source: ScannedSource): AsyncGenerator<Uint8Array> {
  const { range, channels, beats = [] } = source;
  const recordMs = wholePeriodsMs(source.periodMs, 1000);
  const recordSeconds = roundToFieldWidth(recordMs / 1000);
  const records = stepsIn(range, recordMs);
  const startMs = Math.floor(range.fromMs / 1000) * 1000;
  const signals = channels.map(({ name, unit, rateHz, scale, peak }) => {
    // The channel's own step, or the smallest multiple of it at which the peak fits in 16 bits.
    const wantedStep = scale * Math.max(1, Math.ceil(Math.round(peak / scale) / DIGITAL_MAX));
    const physicalMin = roundToFieldWidth(DIGITAL_MIN * wantedStep);
    const physicalMax = roundToFieldWidth(DIGITAL_MAX * wantedStep);
    const step = (physicalMax - physicalMin) / (DIGITAL_MAX - DIGITAL_MIN);
    const samplesPerRecord = Math.round((rateHz * recordMs) / 1000);
    return { label: name, transducer: MISSING_NOTE, unit, physicalMin, physicalMax, samplesPerRecord, step };
  });
  // All data records have one size, so the beats' annotations are spread evenly over them. An annotation states its
  // own time, so it need not be in the record where its beat is.
  const notes = beats.map((beat) => annotation(beat.timeMs - startMs, beatNaming(beat).label));
  const notesPerRecord = Math.ceil(notes.length / records);
  const longestNote = notes.reduce((longest, note) => Math.max(longest, note.length), 0);
  const noteSamples = Math.ceil((ONSET_BYTES + GAP_BYTES + notesPerRecord * longestNote) / 2);
  const all = [
    ...signals,
    { label: "EDF Annotations", physicalMin: -1, physicalMax: 1, samplesPerRecord: noteSamples },
  ];

  const file = {
    version: 0,
    patient: "X X X X",
    ...startFields(startMs, source.zoneOffsetMs ?? 0),
    headerBytes: PART_BYTES * (all.length + 1),
    variant: "EDF+C",
    records,
    recordSeconds,
    signals: all.length,
  };
  const described = all.map((signal) => ({ ...signal, digitalMin: DIGITAL_MIN, digitalMax: DIGITAL_MAX }));
  yield Buffer.from(packFields(FILE_FIELDS, [file]) + packFields(SIGNAL_FIELDS, described), "latin1");

  const recordBytes = 2 * all.reduce((sum, { samplesPerRecord }) => sum + samplesPerRecord, 0);
  const missing = signals.map(() => false);
  for await (const { firstStep, steps, samples } of readWindows(source, recordMs)) {
    const out = Buffer.alloc(steps * recordBytes);
    for (let record = 0; record < steps; record++) {
      const index = firstStep + record;
      const onsetMs = range.fromMs - startMs + index * recordSeconds * 1000;
      let at = record * recordBytes;
      let gapMs = Infinity;
      for (const [i, { samplesPerRecord, physicalMin, step }] of signals.entries()) {
        for (let n = 0; n < samplesPerRecord; n++) {
          const digital = Math.round((samples[i][record * samplesPerRecord + n] - physicalMin) / step) + DIGITAL_MIN;
          if (Number.isNaN(digital) && !missing[i]) gapMs = Math.min(gapMs, (n * recordMs) / samplesPerRecord);
          missing[i] = Number.isNaN(digital);
          at = out.writeInt16LE(
            missing[i] ? DIGITAL_MIN : Math.min(DIGITAL_MAX, Math.max(DIGITAL_MIN + 1, digital)),
            at,
          );
        }
      }
      const gap = gapMs < Infinity ? annotation(onsetMs + gapMs, "Samples missing") : "";
      const recordNotes = notes.slice(index * notesPerRecord, (index + 1) * notesPerRecord);
      out.write(annotation(onsetMs, "") + gap + recordNotes.join(""), at, "latin1");
    }
    yield out;
  }
}
