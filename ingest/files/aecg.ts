import { parseTimestamp } from "../../protocol/hl7/time.ts";
import { millivoltsPerUnit } from "../../protocol/messages/channels.ts";
import type { Trace } from "../../protocol/messages/trace.ts";
import type { Recording } from "../../protocol/ports/recording.ts";
import { lostStartNote } from "../dates.ts";
import { codedChannelName, MS_PER_TIME_UNIT, standardUnit } from "../terms.ts";
import { parseSamples, rateOfPeriodMs } from "../traces.ts";
import { corruptFile, quote, unsupportedFile } from "./errors.ts";
import type { OpenOptions } from "./options.ts";
import { recordingOfTraces } from "./trace-recording.ts";
import { elementsAt, type XmlElement } from "./xml.ts";

/** Reads the rhythm series of an HL7 v3 annotated ECG. Derived series, such as median beats, are left out. */
export function readAecg(path: string, root: XmlElement, { onWarning }: OpenOptions = {}): Recording {
  const fail = (element: XmlElement, problem: string): never => {
    throw corruptFile(path, `line ${element.line}`, problem);
  };
  const required = (parent: XmlElement, name: string): XmlElement =>
    elementsAt(parent, name)[0] ?? fail(parent, `<${parent.name}> has no <${name}>`);
  const codeOf = (sequence: XmlElement): string => required(sequence, "code").attributes.code ?? "";

  /** A physical quantity, converted by `factorOf` its unit. */
  function quantity(element: XmlElement, factorOf: (unit: string) => number | undefined): number {
    const { value = "", unit = "" } = element.attributes;
    const amount = Number(value.trim() || Number.NaN);
    if (!Number.isFinite(amount)) fail(element, `${quote(value)} is not a number`);
    if (amount === 0) return 0;
    return (
      amount * (factorOf(standardUnit(unit) ?? unit) ?? fail(element, `the unit ${quote(unit)} does not fit here`))
    );
  }
  const milliseconds = (element: XmlElement): number => quantity(element, (unit) => MS_PER_TIME_UNIT.get(unit));
  const millivolts = (element: XmlElement): number =>
    quantity(element, (unit) => (unit === "nV" ? 1e-6 : millivoltsPerUnit(unit)));

  const traces: Trace[] = [];
  let dated = true;
  for (const series of elementsAt(root, "component", "series")) {
    const seriesStamp = startStampOf(series) ?? startStampOf(root);
    const seriesMs = timestampMsOf(seriesStamp ?? "");
    for (const set of elementsAt(series, "component", "sequenceSet")) {
      const sequences = elementsAt(set, "component", "sequence");
      const timeSequence =
        sequences.find((s) => codeOf(s).startsWith("TIME_")) ?? fail(set, "there is no time sequence");
      const head = required(required(timeSequence, "value"), "head");
      const increment = required(required(timeSequence, "value"), "increment");
      const periodMs = milliseconds(increment);
      if (!(periodMs > 0)) fail(increment, "the time increment must be above zero");
      const relative = codeOf(timeSequence) === "TIME_RELATIVE";
      if (relative && seriesMs === undefined) {
        dated = false;
        if (seriesStamp) onWarning?.(lostStartNote(path, "cannot be read"));
      }
      const stamp = head.attributes.value ?? "";
      const startMs = relative
        ? (seriesMs ?? 0) + milliseconds(head)
        : (timestampMsOf(stamp) ?? fail(head, `${quote(stamp)} is not a time`));

      for (const sequence of sequences.filter((s) => s !== timeSequence)) {
        const value = required(sequence, "value");
        const originMv = millivolts(required(value, "origin"));
        const stepMv = millivolts(required(value, "scale")) || fail(value, "the scale is zero");
        const digits = required(value, "digits");
        const samples = parseSamples(digits.text, (word, index) =>
          Number.isFinite(Number(word))
            ? originMv + stepMv * Number(word)
            : fail(digits, `sample ${index + 1}, ${quote(word)}, is not a number`),
        );
        const name = codedChannelName("", codeOf(sequence));
        traces.push({ name, unit: "mV", rateHz: rateOfPeriodMs(periodMs), scale: Math.abs(stepMv), samples, startMs });
      }
    }
  }
  if (traces.length === 0) throw unsupportedFile(path, "this annotated ECG holds no waveforms");
  return recordingOfTraces(path, traces, dated);
}

function startStampOf(element: XmlElement): string | undefined {
  return [["low"], ["center"], []]
    .flatMap((bound) => elementsAt(element, "effectiveTime", ...bound))
    .find(({ attributes }) => attributes.value)?.attributes.value;
}

/** As in the other formats, a time with no zone is read as UTC. */
function timestampMsOf(stamp: string): number | undefined {
  try {
    return parseTimestamp(/[+-]/.test(stamp) ? stamp : `${stamp.trim()}+0000`);
  } catch {
    return undefined;
  }
}
