import type { Hl7Segment } from "../../protocol/hl7/message.ts";
import { CONDITIONS, type ConditionKind } from "../../protocol/messages/conditions.ts";
import type { MonitorAlarm } from "../../protocol/messages/numbers.ts";
import { VITAL_LIMITS, type VitalName, vitalInfo } from "../../protocol/messages/vitals.ts";
import { WardbeatError } from "../../support/errors.ts";
import { codedVital } from "../vital-terms.ts";
import { vitalOfRow } from "./numerics.ts";

type Side = "low" | "high";

/** IEEE 11073 events, each with its code and its name after `MDC_EVT_`. The first that fits counts. */
const EVENTS: [ConditionKind | Side, code: string, name: RegExp][] = [
  ["asystole", "199684", /ASYSTOLE/],
  ["vfib", "199806", /V_?FIB|VENTRICULAR_FIB/],
  ["nsvt", "199834", /V_TACHY_NON_SUST/],
  ["vtach", "199832", /(^|_)V_?TACH|VENTRICULAR_TACH/],
  ["extreme-brady", "199694", /BRADY_EXTREME|EXTREME_BRADY/],
  ["extreme-tachy", "199730", /TACHY_EXTREME|EXTREME_TACHY/],
  ["svt", "", /SV_TACHY/],
  ["rate-high", "199728", /ECG_(SINUS_)?TACHY$/],
  ["rate-low", "199692", /ECG_(SINUS_)?BRADY$/],
  ["pacer-not-capturing", "199710", /NON_CAPT/],
  ["pacer-not-pacing", "199790", /PACER_NOT_PACING/],
  ["afib", "199736", /ATR_FIB/],
  ["pause", "199716", /ECG_PAUSE/],
  ["couplet", "199818", /V_P_C_PAIR/],
  ["bigeminy", "199690", /BIGEM/],
  ["trigeminy", "199734", /TRIGEM/],
  ["r-on-t", "199814", /RONT/],
  ["apnoea", "", /APNO?EA/],
  ["desat", "", /DESAT/],
  ["high", "196648", /^HI(_|$)/],
  ["low", "196670", /^LO(_|$)/],
];
const FACETS = {
  source: ["68480", "MDC_ATTR_ALERT_SOURCE"],
  phase: ["68481", "MDC_ATTR_EVENT_PHASE"],
  state: ["68482", "MDC_ATTR_ALARM_STATE"],
  inactivation: ["68483", "MDC_ATTR_ALARM_INACTIVATION_STATE"],
  priority: ["68484", "MDC_ATTR_ALARM_PRIORITY"],
  type: ["68485", "MDC_ATTR_ALERT_TYPE"],
};
const MAX_TEXT_LENGTH = 120;

const isFacet = (row: Hl7Segment, [code, name]: string[]): boolean => row.text(3, 2) === name || row.text(3) === code;
const isEvent = (row: Hl7Segment): boolean => /^MDCX?_EVT_/.test(row.text(3, 2)) || /^19[6-9]\d{3}$/.test(row.text(3));
const oneLine = (text: string): string =>
  text
    .slice(0, MAX_TEXT_LENGTH)
    .replace(/[\p{Cc}\p{Cs}\s]+/gu, " ")
    .trim();

/** The alarms of an IHE PCD-04 message: one for each order (OBR). */
export function readMonitorAlarms(segments: Hl7Segment[]): MonitorAlarm[] {
  const orders: Hl7Segment[][] = [[]];
  for (const row of segments) {
    if (row.name === "OBR") orders.push([]);
    if (row.name === "OBX") orders[orders.length - 1].push(row);
  }
  const alarms = orders.flatMap((rows) => alarmOf(rows) ?? []);
  if (alarms.length === 0) throw new WardbeatError("hl7-invalid", "An ORU R40 needs an OBX that names its event.");
  return alarms;
}

function alarmOf(rows: Hl7Segment[]): MonitorAlarm | undefined {
  const others = rows.filter((row) => row.raw(5) !== "" && !Object.values(FACETS).some((one) => isFacet(row, one)));
  const event = rows.find(isEvent) ?? others[0];
  if (!event) return undefined;
  const facet = (name: keyof typeof FACETS) => rows.find((row) => isFacet(row, FACETS[name]));
  const word = (name: keyof typeof FACETS) => facet(name)?.text(5).trim().toLowerCase() ?? "";

  // The event is the row's own term, or else its value.
  const termField = event.text(3, 2) === "MDC_EVT_ALARM" || event.text(3) === "196616" || !isEvent(event) ? 5 : 3;
  const [code, term = ""] = event.components(termField);
  const name = (term || code)
    .toUpperCase()
    .replace(/^MDCX?_EVT_/, "")
    .replaceAll(" ", "_");
  const found =
    EVENTS.find(([, , pattern]) => pattern.test(name)) ??
    EVENTS.find(([, known]) => known !== "" && known === code && !term.startsWith("MDC_"));

  const source = facet("source");
  const measured = others.find((row) => row !== event && vitalOfRow(row));
  const vital = measured ? vitalOfRow(measured) : source && codedVital(source.text(5), source.text(5, 2));
  // Older senders put the priority and the type among the event's flags.
  const flags = [word("priority"), word("type"), ...event.repetitions(8, 8).map(([[flag]]) => flag.toLowerCase())];
  const isCritical = flags.includes("ph");
  const [meaning] = found ?? [];
  const own = meaning === "low" || meaning === "high" ? limitKind(vital, meaning, isCritical) : meaning;
  // An alarm never calls more quietly here than it does at the bedside.
  const kind = own && (!isCritical || CONDITIONS[own].priority === "high") ? own : genericKind(flags);

  const said = termField === 5 ? event.text(5, 9) : event.text(5, 2) || event.text(5);
  const about = vital && [vitalInfo(vital).label, measured?.text(5)].filter(Boolean).join(" ");
  const title = own ? CONDITIONS[own].label : name.replaceAll("_", " ").toLowerCase();
  const text = oneLine([(!said.startsWith("MDC_") && said) || title, about].filter(Boolean).join(", "));
  const key = oneLine(
    `${meaning ?? name} ${meaning === "low" || meaning === "high" || !meaning ? (vital ?? source?.text(5) ?? "") : ""}`,
  );
  return { key, kind, text, phase: phaseOf(word("phase"), word("state")) };
}

function phaseOf(phase: string, state: string): MonitorAlarm["phase"] {
  if (phase === "tpoint" || phase === "start_only") return "instant";
  return ["end", "stop", "reset"].includes(phase) || ["inactive", "latched"].includes(state) ? "ended" : "active";
}

function limitKind(vital: VitalName | undefined, side: Side, isCritical: boolean): ConditionKind | undefined {
  if (vital === "monitorHeartRate") {
    if (isCritical) return side === "low" ? "extreme-brady" : "extreme-tachy";
    return side === "low" ? "rate-low" : "rate-high";
  }
  const group = vital && vitalInfo(vital).short;
  const alarms = VITAL_LIMITS.filter((limit) => vitalInfo(limit.vital).short === group).map(({ alarm }) => alarm);
  return alarms.find((alarm) => alarm.side === side && (alarm.priority === "high") === isCritical)?.kind;
}

function genericKind(flags: string[]): ConditionKind {
  if (flags.includes("ph")) return "monitor-critical";
  if (flags.includes("pl") || flags.includes("pn")) return "monitor-advisory";
  return flags.includes("st") ? "monitor-technical" : "monitor-alarm";
}
