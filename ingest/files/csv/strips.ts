/** Tables with a row for each recording and all of its samples in one cell, as Withings and Fitbit export them. */

import type { Trace } from "../../../protocol/messages/trace.ts";
import { traceEndMs } from "../../../protocol/messages/trace.ts";
import type { Recording } from "../../../protocol/ports/recording.ts";
import { HOUR_MS, isoTime } from "../../../support/time.ts";
import { readDateTime, statedStartMs } from "../../dates.ts";
import { readHead, readWhole } from "../bytes.ts";
import { ambiguousFile, corruptFile, quote } from "../errors.ts";
import { checkShape } from "../limits.ts";
import type { OpenOptions } from "../options.ts";
import { guessUnit } from "../plausibility.ts";
import { chooseLeads } from "../select.ts";
import { shapeOf } from "../signal-shape.ts";
import { decodeText } from "../text.ts";
import { recordingOfTraces } from "../trace-recording.ts";
import { millivoltsOfOption } from "../units.ts";
import { readNumber, splitCells } from "./cells.ts";
import { isRateName } from "./headings.ts";
import { GAP_BETWEEN_PARTS_MS } from "./placement.ts";
import { STEP_MV } from "./signals.ts";
import { RATE_ADVICE } from "./timing.ts";

const HEAD_BYTES = 16_384;
/** A bracket or a quote, then more numbers than a cell holds for any other purpose. */
const LIST_START = /["[]\s{0,9}(?:-?\d[\d.eE+-]{0,24}[,;\s]{1,9}){200}/;
/** Fitbit's export states neither. The rate is that of 7,500 samples in 30 s. */
const FITBIT = { heading: /^waveform_?samples$/i, rateHz: 250, stepsPerMv: 10_922, minHeight: 2000 };
/** Recordings that are further apart than this are moved together, so that they can be replayed and reviewed. */
const MAX_KEPT_GAP_MS = HOUR_MS;

/** Takes the list of samples out of a row, and leaves an empty cell in its place. */
function cutList(line: string): { words: string[]; rest: string } | undefined {
  const from = line.search(LIST_START);
  if (from < 0) return undefined;
  const closed = line.indexOf(line[from] === "[" ? "]" : '"', from + 1);
  const to = closed < 0 ? line.length : closed;
  return { words: line.slice(from + 1, to).match(/[^,;\s]+/g) ?? [], rest: line.slice(0, from) + line.slice(to + 1) };
}

/** Undefined if the file is not such a table. */
export async function openStrips(path: string, options: OpenOptions): Promise<Recording | undefined> {
  const opening = decodeText(await readHead(path, HEAD_BYTES)).split(/[\r\n]+/);
  const firstList = opening.findIndex((line) => LIST_START.test(line));
  const headingLine = opening[firstList - 1] ?? "";
  const delimiter = ["\t", ";", ","].find((mark) => headingLine.includes(mark));
  if (!delimiter || !/[a-z]{2}/i.test(headingLine)) return undefined;
  const headings = splitCells(headingLine, delimiter).map((heading) => heading.trim());
  const isFitbit = headings.some((heading) => FITBIT.heading.test(heading));
  const note = (message: string): void => options.onWarning?.(`${path}: ${message}`);
  if (options.decimal) note("commas may part the samples in its lists, so --decimal does not apply to it");
  if (options.leads) chooseLeads(path, [{ name: "ECG" }], options.leads);

  function rateOf(statedHz: number | undefined): number {
    const { rateHz = statedHz } = options;
    if (statedHz && rateHz !== statedHz)
      note(`read at ${rateHz} Hz as --rate says, though the file gives ${statedHz} Hz`);
    if (rateHz) return rateHz;
    if (!isFitbit) throw ambiguousFile(path, `it states no sampling rate: ${RATE_ADVICE}`);
    note(`it states no sampling rate, so Fitbit's ${FITBIT.rateHz} Hz was taken; --rate overrides`);
    return FITBIT.rateHz;
  }

  const lines = decodeText(await readWhole(path, "documentBytes")).split(/\r\n?|\n/);
  const headingIndex = lines.indexOf(headingLine);
  const strips = lines.flatMap((line, i) => {
    const list = cutList(line);
    if (!list && i > headingIndex && /\d/.test(line)) note(`line ${i + 1} has no samples, and is left out`);
    if (!list) return [];
    const cells = splitCells(list.rest, delimiter);
    const numberUnder = (test: (heading: string) => boolean): number | undefined =>
      readNumber(cells[headings.findIndex(test)] ?? "") || undefined;
    const values = list.words.map((word, n) => {
      const value = readNumber(word);
      if (value === undefined)
        throw corruptFile(path, `line ${i + 1}`, `sample ${n + 1}, ${quote(word)}, is not a number`);
      return value;
    });
    const rateHz = rateOf(numberUnder(isRateName));
    checkShape(path, [{ rateHz: Math.abs(rateHz) }]);
    if (rateHz < 1) throw corruptFile(path, `line ${i + 1}`, `${rateHz} is not a sampling rate`);
    const start = cells.map((cell) => readDateTime(cell)).find(Boolean);
    return {
      values,
      rateHz,
      startMs: statedStartMs(path, start, options.onWarning),
      stepsPerMv: numberUnder((name) => /^scaling_?factor$/i.test(name)),
    };
  });
  if (strips.length === 0) return undefined;

  function millivoltsPerValue({ values, rateHz, stepsPerMv }: (typeof strips)[number]): number {
    if (options.unit !== undefined) return millivoltsOfOption(options.unit);
    if (stepsPerMv) return 1 / stepsPerMv;
    const { height } = shapeOf(values, rateHz);
    if (!isFitbit || height < FITBIT.minHeight) return millivoltsOfOption(guessUnit(path, height, options));
    note(`it states no unit, so Fitbit's ${FITBIT.stepsPerMv} steps were taken as 1 mV; --unit overrides`);
    return 1 / FITBIT.stepsPerMv;
  }
  const gainMv = millivoltsPerValue(strips[0]);
  const dated = strips.every(({ startMs }) => startMs !== undefined);
  if (dated) strips.sort((a, b) => (a.startMs ?? 0) - (b.startMs ?? 0));

  const traces: Trace[] = [];
  for (const { values, rateHz, startMs: statedMs = 0 } of strips) {
    const before = traces.at(-1);
    let startMs = dated ? statedMs : 0;
    if (before && !(startMs >= traceEndMs(before) && startMs <= traceEndMs(before) + MAX_KEPT_GAP_MS)) {
      startMs = traceEndMs(before) + GAP_BETWEEN_PARTS_MS;
      const which = dated ? `the recording of ${isoTime(statedMs)}` : `recording ${traces.length + 1}`;
      note(`${which} was put at ${Math.round((startMs - traces[0].startMs) / 1000)} s, after the one before it`);
    }
    const samples = Float32Array.from(values, (value) => value * gainMv);
    traces.push({ name: "ECG", unit: "mV", rateHz, scale: STEP_MV, samples, startMs });
  }
  return recordingOfTraces(path, traces, dated);
}
