import { formatTimestamp } from "../../../protocol/hl7/time.ts";
import { header, message } from "./messages.ts";

export const spo2Row = (value: number | string): string =>
  `OBX|1|NM|150456^MDC_PULS_OXIM_SAT_O2^MDC|1.3.1.1|${value}|262688^MDC_DIM_PERCENT^MDC|||||R`;

export const numerics = (bed: string, timeMs: number, ...rows: string[]): string =>
  message(
    header("ORU^R01^ORU_R01"),
    `PV1||I|${bed}`,
    `OBR|1||1|monitoring of patient|||${formatTimestamp(timeMs)}`,
    ...rows,
  );

/** `event` is OBX-5 of the event's row, and `more` are further rows, such as the value that set it off. */
export const monitorAlarm = (bed: string, event: string, phase = "start", priority = "PH", ...more: string[]): string =>
  message(
    header("ORU^R40^ORU_R40"),
    `PV1||I|${bed}`,
    "OBR|1||7|196616^MDC_EVT_ALARM^MDC",
    `OBX|1|CWE|196616^MDC_EVT_ALARM^MDC|1.1.1.1.1|${event}`,
    ...more,
    `OBX|3|ST|68481^MDC_ATTR_EVENT_PHASE^MDC|1.1.1.1.3|${phase}`,
    `OBX|6|ST|68484^MDC_ATTR_ALARM_PRIORITY^MDC|1.1.1.1.6|${priority}`,
  );

export const VTACH = "199832^MDC_EVT_ECG_V_TACHY^MDC";
