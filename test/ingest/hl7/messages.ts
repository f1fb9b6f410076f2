export const START_MS = Date.UTC(2026, 0, 5, 8);
const START = "20260105090000.000+0100";

export const header = (type: string, id = "42", tail = ""): string =>
  `MSH|^~\\&|Monitor^00A0^EUI-64|ICU|Station|Hospital|${START}||${type}|${id}|P|2.6${tail}`;

export const message = (...segments: string[]): string => `${segments.join("\r")}\r`;

export const ORDER = `OBR|1||1|CONTINUOUS WAVEFORM|||${START}|20260105090000.020+0100`;

/** Each dialect says: lead II, at 250 Hz, is 0.5, -0.25, missing, 1 and 0 mV. */
export const LEAD_II_MV = [0.5, -0.25, null, 1, 0];
export const DIALECTS: Record<string, string[]> = {
  "attributes coded 0, and a time with no point": [
    "OBR|1||1|100001^CONTINUOUS WAVEFORM^99X|||20260105160000000+0800|20260105160000020+0800",
    "OBX|1|NA|131330^MDC_ECG_ELEC_POTL_II^MDC|1.7.6.131330|100^-50^32767^200^0|262656^MDC_DIM_DIMLESS^MDC",
    "OBX|2|NM|0^MDC_ATTR_SAMP_RATE^MDC|1.7.6.131330.1|250|264608^MDC_DIM_PER_SEC^MDC",
    "OBX|3|NM|0^MDC_ATTR_NU_MSMT_RES^MDC|1.7.6.131330.2|0.005|266418^MDC_DIM_MILLI_VOLT^MDC",
    "OBX|4|NM|262196^MDC_EVT_INOP^MDC|1.7.6.131330.3|32767",
  ],
  "codes with no names": [
    ORDER,
    "OBX|1|NA|131330|1.1.1.1|100^-50^-32768^200^0",
    "OBX|2|NM|68320|1.1.1.1.1|250|264640",
    "OBX|3|NM|67945|1.1.1.1.2|0.005|266418",
    "OBX|4|NM|197376|1.1.1.1.3|-32768",
  ],
  "a period, and microvolts on the waveform itself": [
    ORDER,
    "OBX|1|NA|131330^MDC_ECG_ELEC_POTL_II^MDC|1.99.1.27|500^-250^^1000^0|uV^uV^UCUM",
    "OBX|2|NM|67981^MDC_ATTR_TIME_PD_SAMP^MDC|1.99.1.27.1|4|ms^ms^UCUM",
  ],
  "attributes for the whole order": [
    ORDER.replace("CONTINUOUS ", ""),
    "OBX|1|NM|68320^MDC_ATTR_SAMPLE_RATE^MDC|1.1.1.0.1|250|264640^MDC_DIM_HZ^MDC",
    "OBX|2|NM|197378^MDC_EVT_DATA_MISSING^MDC|1.1.1.0.2|9999",
    "OBX|3|NA|0^ECG Lead II^99X|1.1.1.1|100^-50^9999^200^0",
    "OBX|4|NM|67945^MDC_ATTR_SA_MSMT_RES^MDC|1.1.1.1.1|5|266419^MDC_DIM_MICRO_VOLT^MDC",
  ],
  "no rate but the order's start and end": [ORDER, "OBX|1|NA|131330^^MDC|1|0.5^-0.25^^1^0|mV"],
};
const [USUAL] = Object.values(DIALECTS);

export const waveforms = (bed: string, rows = USUAL, id = "42", tail = ""): string =>
  message(header("ORU^R01^ORU_R01", id, tail), "PID|||1001^^^H^MR", `PV1||I|${bed}`, ...rows);

export const adt = (event: string, pid: string, bed = ""): string =>
  message(header(`ADT^${event}`), `EVN|${event}`, `PID|||${pid}`, `PV1||I|${bed}`);

/** One patient of an ADT message. `id` is PID-3, and `merged` is the rest of an MRG. */
export interface AdtPatient {
  id: string;
  name?: string;
  bed?: string;
  visit?: string;
  merged?: string;
}

/** `recorded` is EVN-2, and `processing` is MSH-11. */
export function adtOf(event: string, patients: AdtPatient | AdtPatient[], { recorded = "", processing = "P" } = {}) {
  const segments = [patients]
    .flat()
    .flatMap(({ id, name = "", bed = "", visit = "", merged }) => [
      `PID|||${id}||${name}`,
      ...(merged === undefined ? [] : [`MRG|${merged}`]),
      `PV1||I|${bed}${"|".repeat(16)}${visit}`,
    ]);
  return message(header(`ADT^${event}`).replace("|P|", `|${processing}|`), `EVN|${event}|${recorded}`, ...segments);
}
