import type { Hl7Segment } from "../../protocol/hl7/message.ts";
import { parseTimestamp, type TimeDefaults } from "../../protocol/hl7/time.ts";
import { channelRole } from "../../protocol/messages/channels.ts";
import { MAX_DEVICE_NAME_LENGTH } from "../../protocol/messages/source.ts";
import type { Trace } from "../../protocol/messages/trace.ts";
import type { Sender } from "../../protocol/ports/intake.ts";
import { WardbeatError } from "../../support/errors.ts";
import { quote } from "../files/errors.ts";
import { codedChannelName, isEcgName, MS_PER_TIME_UNIT, standardUnit } from "../terms.ts";
import { rateOfPeriodMs } from "../traces.ts";
import { pressureSite } from "./pressure-site.ts";

/** Vendors number these differently, and some send 0, so the name is tried before the code. */
const ATTRIBUTES = [
  { kind: "rate", name: /SAMP(LE)?_RATE$/, codes: ["68320"] },
  { kind: "period", name: /TIME_PD_SAMP$/, codes: ["67981"] },
  { kind: "resolution", name: /MSMT_RES$/, codes: ["67945", "2327"] },
  { kind: "invalid", name: /EVT_(INOP|DATA_INVALID|DATA_MISSING)$/, codes: ["262196", "197376", "197378"] },
] as const;
type AttributeKind = (typeof ATTRIBUTES)[number]["kind"];

const MAX_ATTRIBUTE_ROWS = 16;
/** The processing modes in MSH-11 that mark old data (HL7 table 0207): archive, restore from archive, and initial load. */
const NOT_CURRENT_MODES = ["A", "R", "I"];

interface WaveformRows {
  row: Hl7Segment;
  order: Hl7Segment;
  /** Its own attribute rows. */
  own: Hl7Segment[];
  /** The attribute rows that its order (OBR) gives for all its waveforms. */
  shared: Hl7Segment[];
}

const invalid = (problem: string): WardbeatError => new WardbeatError("hl7-invalid", problem);

function kindOf(row: Hl7Segment): AttributeKind | undefined {
  const [code, name = ""] = row.components(3);
  const byName = ATTRIBUTES.find((attribute) => attribute.name.test(name));
  return (byName ?? ATTRIBUTES.find(({ codes }) => codes.some((own) => own === code)))?.kind;
}

function unitOf(row: Hl7Segment): string {
  const [code, name = ""] = row.components(6);
  const other = /DIMLESS/.test(name) || code === "1" ? "NU" : name.replace(/^MDC_DIM_/, "").toLowerCase() || code;
  return standardUnit(name) ?? standardUnit(code) ?? other;
}

/** The waveforms of an IHE PCD-01 message. An attribute row belongs to the waveform whose OBX-4 it extends. */
export function readWaveforms(segments: Hl7Segment[], nowMs?: number): Trace[] {
  const waveforms: WaveformRows[] = [];
  let order: Hl7Segment | undefined;
  let shared: Hl7Segment[] = [];
  let byPath = new Map<string, WaveformRows>();
  for (const row of segments) {
    if (row.name === "OBR") {
      order = row;
      shared = [];
      byPath = new Map();
    }
    if (row.name !== "OBX") continue;
    const path = row.text(4);
    if (row.text(2) === "NA") {
      if (!order) throw invalid("A waveform comes before any OBR segment.");
      const waveform = { row, order, own: [], shared };
      waveforms.push(waveform);
      byPath.set(path, waveform);
    } else if (kindOf(row)) {
      const parent = (text: string): string => text.slice(0, Math.max(0, text.lastIndexOf(".")));
      const owner = byPath.get(parent(path)) ?? byPath.get(parent(parent(path))) ?? byPath.get(path);
      const rows = owner?.own ?? shared;
      if (rows.length < MAX_ATTRIBUTE_ROWS) rows.push(row);
    }
  }
  const timeDefaults = { messageTime: segments[0].text(7), nowMs };
  return waveforms.filter(({ row }) => row.raw(5) !== "").map((rows) => traceOf(rows, timeDefaults));
}

/** The device is the equipment in OBX-18, or else the sending application. */
export function waveformSender(segments: Hl7Segment[], connection: unknown): Sender {
  const [header] = segments;
  const equipment = segments.find((row) => row.name === "OBX" && row.text(18))?.text(18);
  const name = equipment ?? header.components(3).slice(0, 2).join(" ");
  return {
    device:
      name
        .replace(/[\p{Cc}\p{Cs}]/gu, " ")
        .trim()
        .slice(0, MAX_DEVICE_NAME_LENGTH)
        .replace(/\p{Cs}$/u, "") || "HL7",
    keepStamps: NOT_CURRENT_MODES.includes(header.text(11, 2)),
    messageId: header.text(10),
    connection,
  };
}

function traceOf({ row, order, own, shared }: WaveformRows, timeDefaults: TimeDefaults): Trace {
  const isAnyPressure = (row.text(3, 2) || row.text(3)).match(/^(MDC_PRESS_BLD|150016)$/);
  const name = (isAnyPressure && pressureSite(row)) || codedChannelName(row.text(3), row.text(3, 2));
  const fail = (problem: string): never => {
    throw invalid(`OBX ${quote(row.text(1))}, waveform ${quote(name)}: ${problem}.`);
  };
  const rowsOf = (...kinds: AttributeKind[]): Hl7Segment[] =>
    [...own, ...shared].filter((r) => kinds.includes(kindOf(r) as AttributeKind));
  const positive = (attribute: Hl7Segment): number => {
    const value = Number(attribute.text(5));
    return value > 0 && value < Infinity
      ? value
      : fail(`its ${kindOf(attribute)} cannot be ${quote(attribute.text(5))}`);
  };

  const [resolution] = rowsOf("resolution");
  const step = resolution ? positive(resolution) : 1;
  const unit = [resolution, row].map((r) => r && unitOf(r)).find((u) => u && u !== "NU") ?? "NU";
  if (isEcgName(name) && channelRole({ name, unit }) !== "ecg")
    fail("neither it nor its resolution has a voltage in OBX-6");

  const invalidValues = rowsOf("invalid").map((attribute) => Number(attribute.text(5) || Number.NaN));
  const { component, repetition } = row.delimiters;
  let whole = true;
  const samples = Float32Array.from(row.raw(5).replaceAll(repetition, component).split(component), (word, index) => {
    const steps = Number(word);
    if (word === "" || word === '""' || invalidValues.includes(steps)) return Number.NaN;
    whole &&= Number.isInteger(steps);
    return Number.isFinite(steps) ? steps * step : fail(`sample ${index + 1}, ${quote(word)}, is not a number`);
  });

  // OBR-7 is only the default for the rows of its order.
  const stamp = row.text(14) || order.text(7) || fail("neither OBR-7 nor OBX-14 says when it starts");
  const startMs = parseTimestamp(stamp, timeDefaults);
  const [timing] = rowsOf("rate", "period");
  let rateHz: number;
  if (!timing) {
    const spanMs = order.text(8)
      ? parseTimestamp(order.text(8), timeDefaults) - parseTimestamp(order.text(7) || stamp, timeDefaults)
      : 0;
    rateHz = spanMs > 0 ? (samples.length * 1000) / spanMs : fail("it has no sample rate, and no end in OBR-8");
  } else if (kindOf(timing) === "rate") rateHz = positive(timing);
  else {
    const msPerUnit = MS_PER_TIME_UNIT.get(unitOf(timing) || "ms") ?? fail("its period has no unit of time in OBX-6");
    rateHz = rateOfPeriodMs(positive(timing) * msPerUnit);
  }
  return { name, unit, rateHz, scale: whole ? step : step / 1000, samples, startMs };
}
