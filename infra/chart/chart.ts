import { CHART_FORMATS, type ChartFormat } from "../../protocol/api/documents.ts";
import type { Chart, ChartEntry } from "../../protocol/ports/chart.ts";
import { WardbeatError } from "../../support/errors.ts";
import { failureLine } from "../notify/failure-line.ts";
import { type MllpAddress, sendMllp } from "../notify/hl7.ts";
import { documentReferenceOf, fhirIdentifierOf } from "./document-reference.ts";
import { controlIdOf, type Hl7Receiver, oruOf } from "./oru.ts";

export interface ChartOptions {
  hl7?: MllpAddress & Hl7Receiver;
  /** `url` is the server's base. */
  fhir?: { url: string; token?: string };
  /** The FHIR system of the patients' identifiers. */
  patientSystem?: string;
}

/** Shorter than a page waits for an answer. */
const TIMEOUT_MS = 10_000;
const FHIR_JSON = "application/fhir+json";

/** A conditional create, or for a withdrawal a conditional update. Either can be repeated. */
async function sendFhir(
  { url, token }: NonNullable<ChartOptions["fhir"]>,
  entry: ChartEntry,
  body: string,
  signal: AbortSignal,
): Promise<void> {
  const { system, value } = fhirIdentifierOf(entry);
  const search = new URLSearchParams({ identifier: `${system}|${value}` }).toString();
  const endpoint = `${url.replace(/\/+$/, "")}/DocumentReference`;
  const response = await fetch(entry.withdrawal ? `${endpoint}?${search}` : endpoint, {
    method: entry.withdrawal ? "PUT" : "POST",
    headers: {
      "content-type": FHIR_JSON,
      accept: FHIR_JSON,
      ...(!entry.withdrawal && { "if-none-exist": search }),
      ...(token && { authorization: `Bearer ${token}` }),
    },
    body,
    // A redirect could take a patient's document anywhere, or to a sign-in page that answers 200.
    redirect: "manual",
    signal,
  }).catch((error) => Promise.reject(error.cause ?? error));
  await response.body?.cancel();
  if (!response.ok) throw new Error(`it answered HTTP ${response.status}`);
}

export function hospitalChart(options: ChartOptions = {}): Chart {
  const message: Chart["message"] = (format, entry, nowMs) =>
    format === "hl7"
      ? { mediaType: "x-application/hl7-v2+er7; charset=utf-8", text: oruOf(entry, options.hl7 ?? {}, nowMs) }
      : { mediaType: FHIR_JSON, text: JSON.stringify(documentReferenceOf(entry, options.patientSystem)) };
  return {
    formats: (Object.keys(CHART_FORMATS) as ChartFormat[]).filter((format) => options[format]),
    message,
    async send(format, entry, nowMs) {
      const { text } = message(format, entry, nowMs);
      const signal = AbortSignal.timeout(TIMEOUT_MS);
      try {
        if (format === "hl7" && options.hl7) await sendMllp(options.hl7, text, controlIdOf(entry), signal);
        else if (format === "fhir" && options.fhir) await sendFhir(options.fhir, entry, text, signal);
        else throw new Error("no address is set");
      } catch (cause) {
        throw new WardbeatError("chart-failed", failureLine(cause, signal), { cause });
      }
    },
  };
}
