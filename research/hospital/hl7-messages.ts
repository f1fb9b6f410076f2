import { writeSegment } from "../../protocol/hl7/message.ts";
import { formatTimestamp } from "../../protocol/hl7/time.ts";
import type { SignalBlock } from "../../protocol/messages/frame.ts";
import { type Reading, vitalEntries } from "../../protocol/messages/numbers.ts";
import { VITALS } from "../../protocol/messages/vitals.ts";
import type { Misfit } from "./scenario.ts";

const MISSING_STEPS = 32_767;
let messageCount = 0;

function header(sender: string, type: string[], atMs: number, processing = "P"): string {
  messageCount++;
  return writeSegment("MSH", {
    3: sender,
    7: formatTimestamp(atMs),
    9: type,
    10: messageCount,
    11: processing,
    12: "2.6",
  });
}

export function waveformMessage(sender: string, location: string[], { startMs, channels }: SignalBlock): string {
  const rows = channels.flatMap(({ name, rateHz, scale, samples }, i) => {
    const steps = Array.from(samples, (sample) => (Number.isNaN(sample) ? MISSING_STEPS : Math.round(sample / scale)));
    return [
      `OBX|1|NA|0^ECG Lead ${name}^99X|1.1.1.${i}|${steps.join("^")}\r`,
      `OBX|2|NM|68320^MDC_ATTR_SAMPLE_RATE^MDC|1.1.1.${i}.1|${rateHz}|264640^MDC_DIM_HZ^MDC\r`,
      `OBX|3|NM|67945^MDC_ATTR_SA_MSMT_RES^MDC|1.1.1.${i}.2|${scale}|266418^MDC_DIM_MILLI_VOLT^MDC\r`,
      `OBX|4|NM|262196^MDC_EVT_INOP^MDC|1.1.1.${i}.3|${MISSING_STEPS}\r`,
    ];
  });
  return [
    header(sender, ["ORU", "R01"], startMs),
    writeSegment("PID", { 1: 1 }),
    writeSegment("PV1", { 2: "I", 3: location }),
    writeSegment("OBR", { 1: 1, 4: "CONTINUOUS WAVEFORM", 7: formatTimestamp(startMs) }),
    ...rows,
  ].join("");
}

export function numericsMessage(sender: string, location: string[], { timeMs, values }: Reading): string {
  return [
    header(sender, ["ORU", "R01"], timeMs),
    writeSegment("PV1", { 2: "I", 3: location }),
    writeSegment("OBR", { 1: 1, 7: formatTimestamp(timeMs) }),
    ...vitalEntries(values).map(([name, value]) =>
      writeSegment("OBX", { 2: "NM", 3: VITALS[name].mdc[0], 5: value ?? "" }),
    ),
  ].join("");
}

export function adtMessage(
  event: string,
  recordedMs: number,
  patients: { identifier: string; location: string[] }[],
  misfit?: Misfit,
): string {
  const groups = patients.flatMap(({ identifier, location }) => [
    writeSegment("PID", {
      3: [identifier, "", "", misfit === "other-authority" ? "CLINIC" : "HOSPITAL", "MR"],
      5: ["Patient", identifier],
    }),
    writeSegment("PV1", {
      2: "I",
      3: misfit === "other-bed" ? ["DAY", "1", "A"] : location,
      19: misfit === "other-visit" ? `${identifier}-EARLIER` : `${identifier}-VISIT`,
    }),
  ]);
  return [
    header("HIS", ["ADT", event], recordedMs, misfit === "training" ? "T" : "P"),
    writeSegment("EVN", { 1: event, 2: formatTimestamp(recordedMs) }),
    ...groups,
  ].join("");
}
