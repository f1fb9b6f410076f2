/** Small files of each format, written out by hand. */

export const WFDB_HEADER =
  "rec 2 250 1000 08:00:00 01/06/2025\nrec.dat 16 200/mV 16 0 0 0 0 II\nrec.dat 16 200/mV 16 0 0 0 0 V1\n";
export const WFDB_SIGNALS = Buffer.from(Int16Array.from({ length: 2000 }, (_, i) => i % 400).buffer);

/** Pads each value to the width before it. */
const fields = (...pairs: [number, ...(string | number)[]][]): string =>
  pairs.flatMap(([width, ...values]) => values.map((value) => String(value).padEnd(width))).join("");

export interface TestSignal {
  name: string;
  unit: string;
  /** Whole seconds at 360 Hz. */
  values: number[];
  /** The header's physical minimum and maximum, if not those that fit the values. */
  range?: [string, string];
}

/** Plain EDF in data records of a second, from 08:00 on 1 June 2025. */
export function edfOf(signals: TestSignal[]): Buffer {
  const peaks = signals.map(
    ({ values, range }) => Number(range?.[1]) || Number((2 * Math.max(...values.map(Math.abs)) || 1).toPrecision(1)),
  );
  const each = (value: (signal: TestSignal, i: number) => string | number) => signals.map(value);
  const seconds = signals[0].values.length / 360;
  const header = fields(
    [8, 0],
    [80, "X X X X", "Startdate X X X X"],
    [8, "01.06.25", "08.00.00", 256 * (signals.length + 1)],
    [44, ""],
    [8, seconds, 1],
    [4, signals.length],
    [16, ...each(({ name }) => name)],
    [80, ...each(() => "")],
    [8, ...each(({ unit }) => unit)],
    [8, ...each(({ range }, i) => range?.[0] ?? -peaks[i]), ...each(({ range }, i) => range?.[1] ?? peaks[i])],
    [8, ...each(() => -32_767), ...each(() => 32_767)],
    [80, ...each(() => "")],
    [8, ...each(() => 360)],
    [32, ...each(() => "")],
  );
  const records = Array.from({ length: seconds }, (_, n) =>
    signals.flatMap(({ values }, i) =>
      values.slice(360 * n, 360 * (n + 1)).map((v) => Math.round((32_767 * v) / peaks[i])),
    ),
  );
  return Buffer.concat([Buffer.from(header), Buffer.from(Int16Array.from(records.flat()).buffer)]);
}

/** EDF+ with a data record of 200 samples, all equal to its number, at each onset in seconds. */
export function edf(onsets: number[], variant = "EDF+D"): Buffer {
  const header = fields(
    [8, 0],
    [80, "X X X X", "Startdate 01-JUN-2025 X X X"],
    [8, "01.06.25", "08.00.00", 768],
    [44, variant],
    [8, onsets.length, 1],
    [4, 2],
    [16, "ECG", "EDF Annotations"],
    [80, "", ""],
    [8, "mV", "", -100, -1, 100, 1, -100, -32768, 100, 32767],
    [80, "", ""],
    [8, 200, 10],
    [32, "", ""],
  );
  const records = onsets.flatMap((onset, i) => [
    Buffer.from(new Int16Array(200).fill(i + 1).buffer),
    Buffer.from(`+${onset}\x14\x14`.padEnd(20, "\0")),
  ]);
  return Buffer.concat([Buffer.from(header), ...records]);
}

export const AECG = `<?xml version="1.0"?>
<AnnotatedECG xmlns="urn:hl7-org:v3"><component><series><component><sequenceSet>
<component><sequence><code code="TIME_ABSOLUTE"/>
<value><head value="20250601080000.250"/><increment value="0.002" unit="s"/></value></sequence></component>
<component><sequence><code code="MDC_ECG_LEAD_AVF"/>
<value><origin value="100" unit="uV"/><scale value="2.5" unit="uV"/>
<digits>0 40 -80
400</digits></value></sequence></component>
</sequenceSet></component></series></component></AnnotatedECG>`;

export function observation(sampled: object = {}, rest: object = {}) {
  const valueSampledData = {
    origin: { value: -1, unit: "mV" },
    period: 2.778,
    factor: 0.005,
    dimensions: 1,
    data: "200 E 400 U 0",
    ...sampled,
  };
  const component = [{ code: { coding: [{ code: "131330" }] }, valueSampledData }];
  return {
    resourceType: "Observation",
    status: "final",
    effectiveDateTime: "2025-06-01T10:00:00+02:00",
    component,
    ...rest,
  };
}
