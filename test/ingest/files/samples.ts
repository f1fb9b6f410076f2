/** Small files of each format, written out by hand. */

export const WFDB_HEADER =
  "rec 2 250 1000 08:00:00 01/06/2025\nrec.dat 16 200/mV 16 0 0 0 0 II\nrec.dat 16 200/mV 16 0 0 0 0 V1\n";
export const WFDB_SIGNALS = Buffer.from(Int16Array.from({ length: 2000 }, (_, i) => i % 400).buffer);

/** EDF+ with a data record of 200 samples, all equal to its number, at each onset in seconds. */
export function edf(onsets: number[], variant = "EDF+D"): Buffer {
  const fields = (...pairs: [number, ...(string | number)[]][]): string =>
    pairs.flatMap(([width, ...values]) => values.map((value) => String(value).padEnd(width))).join("");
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
