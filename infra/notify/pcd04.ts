import { createHash } from "node:crypto";
import type { Target } from "../../protocol/api/routing.ts";
import { type FieldValue, writeSegment } from "../../protocol/hl7/message.ts";
import { formatTimestamp } from "../../protocol/hl7/time.ts";
import { type Alarm, type AlarmKind, describeEvidence, type NoticeReason } from "../../protocol/messages/alarm.ts";
import { CONDITIONS, isAboutVitals, type Priority } from "../../protocol/messages/conditions.ts";
import { VITAL_LIMITS, VITAL_NAMES, vitalInfo } from "../../protocol/messages/vitals.ts";
import type { Notice } from "../../protocol/ports/notifier.ts";
import { headline } from "./headline.ts";

const mdc = (code: number, name: string): FieldValue => [code, name, "MDC"];
const ALARM = mdc(196616, "MDC_EVT_ALARM");
const ECG = mdc(131328, "MDC_ECG_ELEC_POTL");
const SIDES = { high: mdc(196648, "MDC_EVT_HI"), low: mdc(196670, "MDC_EVT_LO") };

/** IEEE 11073-10101 events. A kind without one goes as a plain alarm, told apart by its text. */
const EVENTS: Partial<Record<AlarmKind, FieldValue>> = {
  asystole: mdc(199684, "MDC_EVT_ECG_ASYSTOLE"),
  vfib: mdc(199806, "MDC_EVT_ECG_V_FIB"),
  vtach: mdc(199832, "MDC_EVT_ECG_V_TACHY"),
  nsvt: mdc(199834, "MDC_EVT_ECG_V_TACHY_NON_SUST"),
  afib: mdc(199736, "MDC_EVT_ECG_ATR_FIB"),
  "extreme-tachy": mdc(199730, "MDC_EVT_ECG_TACHY_EXTREME"),
  "extreme-brady": mdc(199694, "MDC_EVT_ECG_BRADY_EXTREME"),
  "rate-high": SIDES.high,
  "rate-low": SIDES.low,
  "pacer-not-capturing": mdc(199710, "MDC_EVT_ECG_PACING_NON_CAPT"),
  "pacer-not-pacing": mdc(199790, "MDC_EVT_ECG_PACER_NOT_PACING"),
  pause: mdc(199716, "MDC_EVT_ECG_PAUSE"),
  couplet: mdc(199818, "MDC_EVT_ECG_V_P_C_PAIR"),
  bigeminy: mdc(199690, "MDC_EVT_ECG_BIGEM"),
  trigeminy: mdc(199734, "MDC_EVT_ECG_TRIGEM"),
  "r-on-t": mdc(199814, "MDC_EVT_ECG_V_P_C_RonT"),
  "lead-off": mdc(196880, "MDC_EVT_LEAD_OFF"),
  "no-data": mdc(196748, "MDC_EVT_COMM_LOST"),
};
const RATE_KINDS: AlarmKind[] = ["extreme-tachy", "extreme-brady", "rate-high", "rate-low"];
/** PID-5 with no name, and the name type "unspecified". */
const NO_NAME = ["", "", "", "", "", "", "U"];
const PHASES: Record<NoticeReason, string> = {
  raised: "start",
  escalated: "escalate",
  reminded: "continue",
  acknowledged: "update",
  ended: "end",
};
const PRIORITIES: Record<Priority, string> = { high: "PH", medium: "PM", low: "PL" };

function eventAndSource({ kind, evidence }: Pick<Alarm, "kind" | "evidence">): [event: FieldValue, source: FieldValue] {
  const limits = VITAL_LIMITS.filter(({ alarm }) => alarm.kind === kind);
  const limit = limits.find(({ vital }) => vital in evidence.values) ?? limits.at(0);
  const vital =
    kind === "apnoea"
      ? "respRate"
      : (limit?.vital ?? VITAL_NAMES.find((name) => isAboutVitals({ kind }) && name in evidence.values));
  const [term] = vital ? vitalInfo(vital).mdc : [];
  if (term) return [limit ? SIDES[limit.alarm.side] : ALARM, mdc(...term)];
  return [EVENTS[kind] ?? ALARM, RATE_KINDS.includes(kind) ? mdc(147842, "MDC_ECG_HEART_RATE") : ECG];
}

/** The message id for MSH-10, which is the same on every retry. Older receivers take only 20 characters. */
export const controlId = (notice: Notice): string => createHash("sha256").update(notice.id).digest("hex").slice(0, 20);

/** Modelled on IHE PCD-04, Report Alert. Its PID names nobody, but a parser finds the PV1 only after a PID. */
export function reportAlert({ application, facility }: Target<"hl7">, notice: Notice): string {
  const { alarm, bed, reason, test } = notice;
  const [event, source] = test ? [ALARM, ECG] : eventAndSource(alarm);
  const state = reason === "ended" ? "inactive" : alarm.clearedMs === null ? "active" : "latched";
  const facets: [type: string, what: FieldValue, value: FieldValue][] = [
    ["ST", event, `${headline(notice)}. ${describeEvidence(alarm)}`],
    ["CWE", mdc(68480, "MDC_ATTR_ALERT_SOURCE"), source],
    ["ST", mdc(68481, "MDC_ATTR_EVENT_PHASE"), PHASES[reason]],
    ["ST", mdc(68482, "MDC_ATTR_ALARM_STATE"), state],
    [
      "ST",
      mdc(68483, "MDC_ATTR_ALARM_INACTIVATION_STATE"),
      reason === "acknowledged" ? "alert-acknowledged" : "enabled",
    ],
    ["ST", mdc(68484, "MDC_ATTR_ALARM_PRIORITY"), PRIORITIES[alarm.priority]],
    ["ST", mdc(68485, "MDC_ATTR_ALERT_TYPE"), CONDITIONS[alarm.kind].technical ? "ST" : "SP"],
  ];
  const time = formatTimestamp(notice.atMs);
  const first = alarm.notice?.serial === 1;
  return [
    writeSegment("MSH", {
      3: "Wardbeat",
      5: application,
      6: facility,
      7: time,
      9: ["ORU", "R40", "ORU_R40"],
      10: controlId(notice),
      11: test ? "D" : "P",
      12: "2.6",
      15: "AL",
      16: "NE",
      18: "UNICODE UTF-8",
      21: ["IHE_PCD_ACM_001", "IHE PCD", "1.3.6.1.4.1.19376.1.6.1.4.1", "ISO"],
    }),
    writeSegment("PID", { 1: 1, 5: NO_NAME }),
    writeSegment("PV1", { 2: "I", 3: notice.hl7Location ?? [bed.unit, "", bed.id] }),
    writeSegment("OBR", {
      1: 1,
      3: first ? alarm.id : notice.id,
      4: ALARM,
      7: formatTimestamp(alarm.raisedMs),
      29: first ? undefined : ["", alarm.id],
    }),
    ...facets.map(([type, what, value], index) =>
      writeSegment("OBX", { 1: index + 1, 2: type, 3: what, 4: `1.0.0.0.${index + 1}`, 5: value, 11: "F", 14: time }),
    ),
  ].join("");
}
