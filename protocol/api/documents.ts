import { type Static, Type } from "@sinclair/typebox";
import { MINUTE_MS, type TimeRange } from "../../support/time.ts";
import { Instant, Name, OneOf, StrictObject } from "./schema.ts";
import type { Patient } from "./ward.ts";

export const DOCUMENT_KINDS = { strip: "ECG strip", report: "ECG report" } as const;
export type DocumentKind = keyof typeof DOCUMENT_KINDS;

export const CHART_FORMATS = { hl7: "HL7", fhir: "FHIR" } as const;
export type ChartFormat = keyof typeof CHART_FORMATS;

export const MAX_TEXT_LENGTH = 4000;
export const MAX_MEASUREMENTS = 8;
/** A longer strip is printed without its middle. */
export const MAX_STRIP_MS = 2 * MINUTE_MS;

/** Lines of text, in characters that the store can hold. */
const Text = Type.String({ maxLength: MAX_TEXT_LENGTH, pattern: "^(?:[^\\p{Cc}\\p{Cs}]|[\\t\\n\\r])*$" });

/** What the calipers measured. */
export const Measurement = StrictObject({
  /** Such as PR or QT. */
  label: Type.Optional(Type.String({ ...Name, maxLength: 20 })),
  from: Instant,
  to: Instant,
  mv: Type.Optional(Type.Number({ minimum: -100, maximum: 100 })),
});
export type Measurement = Static<typeof Measurement>;

/** A shorter interval cannot be a heartbeat, so it is given no rate. */
export const MIN_BEAT_MS = 200;

/** Like "QT 400 ms". A measurement that is not named, or is named RR, also gives its rate. */
export function describeMeasurement({ label, from, to, mv }: Measurement): string {
  const ms = Math.abs(Date.parse(to) - Date.parse(from));
  const hasRate = ms >= MIN_BEAT_MS && (label ?? "RR") === "RR";
  const values = [
    `${ms} ms`,
    hasRate && `${Math.round(MINUTE_MS / ms)} bpm`,
    mv !== undefined && `${mv.toFixed(2)} mV`,
  ];
  return `${label ? `${label} ` : ""}${values.filter(Boolean).join(" · ")}`;
}

/** What people write on a document. In a change, a field that is left out keeps its text. */
export const DocumentText = StrictObject({
  title: Type.Optional(Name),
  note: Type.Optional(Text),
  conclusion: Type.Optional(Text),
});
export type DocumentText = Static<typeof DocumentText>;

export const ReportRequest = StrictObject({
  ...DocumentText.properties,
  from: Instant,
  to: Instant,
  timeZone: Type.Optional(Type.String({ maxLength: 64, description: "An IANA name. Default: UTC." })),
});

export const StripRequest = StrictObject({
  ...ReportRequest.properties,
  measurements: Type.Optional(Type.Array(Measurement, { maxItems: MAX_MEASUREMENTS })),
  channels: Type.Optional(Type.Array(Name, { minItems: 1, maxItems: 32, description: "Default: all" })),
});
export type StripRequest = Static<typeof StripRequest>;

export const WithdrawRequest = StrictObject({ reason: Name });
export const SendRequest = StrictObject({ format: OneOf(Object.keys(CHART_FORMATS) as ChartFormat[]) });

/** One attempt to send a document to the chart. */
export interface Delivery {
  format: ChartFormat;
  at: string;
  by: string;
  /** Whether it told the chart of the withdrawal. */
  withdrawal: boolean;
  /** Null if the chart confirmed it. */
  failure: string | null;
  /** Whether Wardbeat made it by itself, after a failure. */
  resent: boolean;
  /** When Wardbeat will try again, or null if it will not. */
  resendAt: string | null;
}

/** A saved strip or report. It is a draft until it has a `signature`. */
export interface DocumentView extends Required<DocumentText> {
  id: string;
  kind: DocumentKind;
  from: string;
  to: string;
  timeZone: string;
  measurements: Measurement[];
  stayId: string | null;
  /** As named now or, once it is signed, as named then. */
  patient: Patient | null;
  savedBy: string;
  savedAt: string;
  /** `sha256` is that of the signed PDF. */
  signature: { by: string; staffId: string; at: string; sha256: string } | null;
  withdrawal: { by: string; at: string; reason: string } | null;
  /** When beats in it were last relabelled, or its alarms marked, after it was saved. It does not show that change. */
  outdatedAt: string | null;
  deliveries: Delivery[];
}

/** `GET /v1/{subject}/documents`, the latest first. */
export interface DocumentPage {
  documents: DocumentView[];
  next: string | null;
}

/** The range whole if it lasts up to `maxMs`, and otherwise its beginning and its end, which last that long together. */
export function beginningAndEnd({ fromMs, toMs }: TimeRange, maxMs: number): TimeRange[] {
  if (toMs - fromMs <= maxMs) return [{ fromMs, toMs }];
  return [
    { fromMs, toMs: fromMs + maxMs / 2 },
    { fromMs: toMs - maxMs / 2, toMs },
  ];
}
