import { describe, expect, it } from "vitest";
import { readMonitorAlarms } from "../../../ingest/hl7/monitor-alarms.ts";
import { readNumerics } from "../../../ingest/hl7/numerics.ts";
import { readWaveforms } from "../../../ingest/hl7/waveforms.ts";
import { parseMessage } from "../../../protocol/hl7/message.ts";
import { channelRole } from "../../../protocol/messages/channels.ts";
import { START_MS } from "./messages.ts";
import { monitorAlarm, numerics, spo2Row, VTACH } from "./vitals-messages.ts";

const read = (...rows: string[]) => readNumerics(parseMessage(numerics("B1", START_MS, ...rows)), START_MS, () => {});

describe("an HL7 numeric", () => {
  it.each([
    ["a name with a wrong code", "NM|150456^MDC_RESP_RATE^MDC||18|264928", { respRate: 18 }],
    ["a code alone", "NM|150021||121|266016", { nibpSys: 121 }],
    ["LOINC", "NM|59408-5^Oxygen saturation^LN||96|%", { spo2: 96 }],
    ["a vendor's own term", "NM|17^SpO2^99X||95", { spo2: 95 }],
    ["°F", "NM|150344^MDC_TEMP^MDC||101.3|266560^MDC_DIM_FAHR^MDC", { temperature: 38.5 }],
    ["kPa", "NM|151708^MDC_CONC_AWAY_CO2_ET^MDC||5,2|kPa^kPa^UCUM", { etco2: 39 }],
    ["a structured number", "SN|147842^MDC_ECG_HEART_RATE^MDC||^72|{beat}/min", { monitorHeartRate: 72 }],
    ["a site in OBX-20", `NM|150017^MDC_PRESS_BLD_SYS^MDC||88|mmHg${"|".repeat(14)}^ABP`, { abpSys: 88 }],
    ["a venous site", `NM|150019^MDC_PRESS_BLD_MEAN^MDC||9|mmHg${"|".repeat(14)}central-venous`, { cvp: 9 }],
    ["a sentinel", "NM|150456||8388607|%", { spo2: null }],
    ["no result", "NM|150456||97|%|||||X", { spo2: null }],
    ["a flag of invalid", "NM|150456||97|%||INV", { spo2: null }],
    ["an empty value", "NM|150456|||%", { spo2: null }],
    ["a unit of something else", "NM|150344||37|mmHg", { temperature: null }],
  ])("is read from %s", (_, row, values) => {
    expect(read(`OBX|1|${row}`)).toEqual([{ timeMs: START_MS, values }]);
  });

  it("is not taken from a term that means something else", () => {
    const pulmonary = ["^PAP", "pulmonary-artery"].map(
      (site) => `OBX|1|NM|150019^MDC_PRESS_BLD_MEAN^MDC||25|mmHg${"|".repeat(14)}${site}`,
    );
    expect(read("OBX|1|NM|150456^MDC_PULS_OXIM_PERF_REL^MDC||2", "OBX|2|NM|8625-6^PR^LN||160", ...pulmonary)).toEqual(
      [],
    );
  });

  it("keeps the time of a cuff pressure that the message only repeats", () => {
    expect(read(spo2Row(97), "OBX|2|NM|150021||121|mmHg|||||R|||20260105075000+0000")).toEqual([
      { timeMs: START_MS - 600_000, values: { nibpSys: 121 } },
      { timeMs: START_MS, values: { spo2: 97 } },
    ]);
  });
});

it("names a general pressure wave by its site in OBX-20", () => {
  const rows = ["artery", "pulmonary-artery"].flatMap((site, i) => [
    `OBX|1|NA|150016^MDC_PRESS_BLD^MDC|1.${i}|90^91|mmHg${"|".repeat(14)}${site}`,
    `OBX|2|NM|68320^MDC_ATTR_SAMPLE_RATE^MDC|1.${i}.1|120`,
  ]);
  const traces = readWaveforms(parseMessage(numerics("B1", START_MS, ...rows)));
  expect(traces.map((trace) => [trace.name, channelRole(trace)])).toEqual([
    ["ABP", "arterial"],
    ["PAP", "other"],
  ]);
});

describe("a monitor's alarm", () => {
  const alarmOf = (event: string, ...rest: string[]) =>
    readMonitorAlarms(parseMessage(monitorAlarm("B1", event, ...rest)))[0];
  const LOW = "196670^MDC_EVT_LO^MDC";

  it.each([
    ["vtach", VTACH, "PH"],
    ["asystole", "199684", "PH"],
    ["nsvt", "199834^MDC_EVT_ECG_V_TACHY_NON_SUST^MDC", "PM"],
    ["svt", "0^MDC_EVT_ECG_SV_TACHY^MDC", "PM"],
    ["apnoea", "0^MDCX_EVT_TTHOR_APNEA^MDC", "PH"],
    ["pacer-not-capturing", "199710", "PM"],
    ["spo2-low", LOW, "PM", spo2Row(86)],
    ["desat", LOW, "PH", spo2Row(72)],
    ["monitor-critical", "199736^MDC_EVT_ECG_ATR_FIB^MDC", "PH"],
    ["monitor-alarm", "9^ICP high^99X", "PM"],
    ["monitor-technical", "196880^MDC_EVT_LEAD_OFF^MDC", "PM", "OBX|7|ST|68485^MDC_ATTR_ALERT_TYPE^MDC|1.7|ST"],
  ])("becomes %s", (kind, event, ...rest) => {
    expect(alarmOf(event, "start", ...rest)).toMatchObject({ kind, phase: "active" });
  });

  it("is ended by a message that no longer gives its priority or the same value", () => {
    const { key } = alarmOf(LOW, "start", "PH", spo2Row(72));
    expect(alarmOf(LOW, "end", "", spo2Row(95))).toMatchObject({ key, phase: "ended" });
  });
});
