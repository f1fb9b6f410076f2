import type { VitalsFormat } from "../../../protocol/api/file-formats.ts";
import { vitalEntries } from "../../../protocol/messages/numbers.ts";
import { VITAL_NAMES, type VitalInfo, type VitalName, vitalInfo } from "../../../protocol/messages/vitals.ts";
import type { StoredReading } from "../../../protocol/ports/store/readings.ts";
import { isoTime } from "../../../support/time.ts";

const UCUM: Record<VitalInfo["unit"], string> = { "%": "%", bpm: "/min", "/min": "/min", mmHg: "mm[Hg]", "°C": "Cel" };
const CATEGORY = [
  { coding: [{ system: "http://terminology.hl7.org/CodeSystem/observation-category", code: "vital-signs" }] },
];
const INVALID = { coding: [{ system: "http://terminology.hl7.org/CodeSystem/data-absent-reason", code: "error" }] };

/** A row for each reading. A vital that it does not give has an empty cell, and an invalid one has NaN. */
function* writeCsv(readings: StoredReading[]): Generator<string> {
  yield `time,source,${VITAL_NAMES.map((name) => `${name} (${vitalInfo(name).unit})`).join()}\r\n`;
  for (const { timeMs, source, values } of readings) {
    yield `${isoTime(timeMs)},${source},${VITAL_NAMES.map((name) => (values[name] === null ? "NaN" : values[name])).join()}\r\n`;
  }
}

function observationOf({ timeMs, source }: StoredReading, name: VitalName, value: number | null): object {
  const { label, unit, loinc, mdc } = vitalInfo(name);
  const coding = [
    ...loinc.slice(0, 1).map((code) => ({ system: "http://loinc.org", code })),
    ...mdc
      .slice(0, 1)
      .map(([code, display]) => ({ system: "urn:iso:std:iso:11073:10101", code: String(code), display })),
  ];
  const valueQuantity = { value, unit, system: "http://unitsofmeasure.org", code: UCUM[unit] };
  return {
    resourceType: "Observation",
    status: "final",
    category: CATEGORY,
    code: { coding, text: label },
    effectiveDateTime: isoTime(timeMs),
    method: { text: source === "monitor" ? "Sent by the monitor" : "Measured from the waveform" },
    ...(value === null ? { dataAbsentReason: INVALID } : { valueQuantity }),
  };
}

function* writeFhir(readings: StoredReading[]): Generator<string> {
  let separator = '{"resourceType":"Bundle","type":"collection","entry":[';
  for (const reading of readings) {
    for (const [name, value] of vitalEntries(reading.values)) {
      yield separator + JSON.stringify({ resource: observationOf(reading, name, value) });
      separator = ",\n";
    }
  }
  yield "]}\n";
}

/** Each takes at least one reading. */
export const VITALS_WRITERS: Record<VitalsFormat, (readings: StoredReading[]) => Generator<string>> = {
  "vitals-csv": writeCsv,
  "vitals-fhir": writeFhir,
};
