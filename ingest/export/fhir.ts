import { isoTime } from "../../support/time.ts";
import { MDC_CHANNELS, standardLead, standardUnit } from "../terms.ts";
import { type ExportChannel, NO_UNIT, readWindows, type ScannedSource, unitOf } from "./source.ts";

const MDC = "urn:iso:std:iso:11073:10101";
const UCUM = "http://unitsofmeasure.org";
const UCUM_CODES: Record<string, string | undefined> = { mV: "mV", uV: "uV", V: "V", mmHg: "mm[Hg]" };
const MDC_CODES = new Map([...MDC_CHANNELS].map(([code, name]) => [name, code]));

function concept(name: string): object {
  const code = MDC_CODES.get(standardLead(name) ?? name);
  return { coding: code && [{ system: MDC, code }], text: name };
}

function component(channel: ExportChannel, samples: Float32Array): object {
  const { name, rateHz, scale } = channel;
  const unit = unitOf(channel);
  const code = unit === NO_UNIT ? "1" : UCUM_CODES[standardUnit(unit) ?? ""];
  return {
    code: concept(name),
    valueSampledData: {
      origin: { value: 0, unit, system: code && UCUM, code },
      period: 1000 / rateHz,
      factor: scale,
      dimensions: 1,
      data: Array.from(samples, (value) => (Number.isNaN(value) ? "E" : Math.round(value / scale))).join(" "),
    },
  };
}

/** A FHIR R4 Bundle with an ECG Observation for each minute that has samples. A missing sample is `E`. */
export async function* writeFhir(source: ScannedSource): AsyncGenerator<Uint8Array> {
  const { channels, periodMs, range } = source;
  yield Buffer.from('{"resourceType":"Bundle","type":"collection","entry":[');
  let separator = "\n";
  for await (const { firstStep, steps, samples } of readWindows(source, periodMs)) {
    const present = channels.flatMap((channel, i) =>
      samples[i].every(Number.isNaN) ? [] : component(channel, samples[i]),
    );
    if (present.length === 0) continue;
    const start = isoTime(range.fromMs + firstStep * periodMs);
    const end = isoTime(range.fromMs + (firstStep + steps) * periodMs);
    const resource = {
      resourceType: "Observation",
      status: "final",
      code: concept("ECG"),
      effectivePeriod: { start, end },
      component: present,
    };
    yield Buffer.from(separator + JSON.stringify({ fullUrl: `urn:uuid:${crypto.randomUUID()}`, resource }));
    separator = ",\n";
  }
  yield Buffer.from("\n]}\n");
}
