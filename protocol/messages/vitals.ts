import type { ChannelRole } from "./channels.ts";
import type { Priority } from "./conditions.ts";

/** The condition that a breach of a limit raises. Several limits may raise the same one. */
export interface VitalAlarm {
  kind: string;
  label: string;
  priority: Priority;
  side: "low" | "high";
}

/** A limit on one vital, in the vital's unit. A value beyond it, and not one equal to it, is a breach. */
export interface VitalLimit {
  alarm: VitalAlarm;
  /** The limit's name for people, if it is not its alarm's. */
  label?: string;
  default: number;
  /** The bounds within which staff may set it. */
  min: number;
  max: number;
  /** How long a slight breach lasts before it raises the alarm. */
  delaySeconds: number;
}

export interface VitalInfo {
  label: string;
  /** Its heading on a tile. Vitals that share one are shown together, as systolic/diastolic (mean). */
  short: string;
  unit: "%" | "bpm" | "/min" | "mmHg" | "°C";
  decimals: number;
  /** What a patient can have. A value outside it is invalid. */
  range: readonly [min: number, max: number];
  /** A breach ends only when the value is this far inside its limit. */
  hysteresis: number;
  /** An acknowledged alarm calls anew when the value has got this much worse. */
  worseBy: number;
  /** The least time for which a value counts as current: see `staleAfterMs`. */
  staleSeconds: number;
  /** Measured now and then. Its age is always shown, and it is no fault when the next value does not come. */
  intermittent?: true;
  /** Its usual colour on a monitor's dark screen. */
  colour: string;
  /** The wave that it is shown beside. */
  wave?: ChannelRole;
  /** IEEE 11073 codes and their names. The first is the one that exports use. */
  mdc: readonly (readonly [code: number, name: string])[];
  /** The first is the one that exports use. */
  loinc: readonly string[];
  /** What monitors and files call it, compared without case, spaces or punctuation. */
  aliases: readonly string[];
  limits: Readonly<Record<string, VitalLimit>>;
}

const low = <const Kind extends string>(kind: Kind, label: string, priority: Priority = "medium") =>
  ({ kind, label, priority, side: "low" }) as const;
const high = <const Kind extends string>(kind: Kind, label: string, priority: Priority = "medium") =>
  ({ kind, label, priority, side: "high" }) as const;
const limit = <const Alarm extends VitalAlarm>(
  alarm: Alarm,
  usual: number,
  [min, max]: [number, number],
  delaySeconds: number,
  label?: string,
) => ({ alarm, default: usual, min, max, delaySeconds, label });

const ABP_LOW = low("abp-low", "Arterial pressure low");
const ABP_HIGH = high("abp-high", "Arterial pressure high");
const NIBP_LOW = low("nibp-low", "Cuff pressure low");
const NIBP_HIGH = high("nibp-high", "Cuff pressure high");

const CONTINUOUS = { decimals: 0, staleSeconds: 15 } as const;
const ABP = {
  ...CONTINUOUS,
  short: "ABP",
  unit: "mmHg",
  hysteresis: 3,
  worseBy: 15,
  colour: "#ff6b6b",
  wave: "arterial",
} as const;
const NIBP = {
  short: "NIBP",
  unit: "mmHg",
  decimals: 0,
  hysteresis: 0,
  worseBy: 15,
  staleSeconds: 4 * 3600,
  intermittent: true,
  colour: "#f5a3d7",
} as const;

/**
 * Every vital but the heart rate, which the ECG gives. The gateways, the store, the alarm rules, the screens, reports
 * and exports all read this table, so a new vital takes one entry here.
 */
export const VITALS = {
  spo2: {
    ...CONTINUOUS,
    label: "SpO2",
    short: "SpO2",
    unit: "%",
    range: [1, 100],
    hysteresis: 1,
    worseBy: 6,
    colour: "#4dd8f0",
    wave: "pleth",
    mdc: [[150456, "MDC_PULS_OXIM_SAT_O2"]],
    loinc: ["59408-5", "2708-6"],
    aliases: ["SaO2", "O2 sat", "oxygen saturation", "PLETH_SPO2", "PLETH_SAT_O2"],
    // Most breaches of 90% are dips that are over within 15 s (Welch 2011).
    limits: {
      spo2LowPercent: limit(low("spo2-low", "SpO2 low"), 90, [70, 99], 15),
      desatPercent: limit(low("desat", "Desaturation", "high"), 80, [60, 94], 10),
    },
  },
  pulseRate: {
    ...CONTINUOUS,
    label: "Pulse rate",
    short: "Pulse",
    unit: "bpm",
    range: [10, 350],
    hysteresis: 3,
    worseBy: 15,
    colour: "#4dd8f0",
    wave: "pleth",
    mdc: [
      [149530, "MDC_PULS_OXIM_PULS_RATE"],
      [149522, "MDC_BLD_PULS_RATE_INV"],
      [149514, "MDC_PULS_RATE"],
    ],
    loinc: ["8889-8"],
    aliases: ["pulse", "PR", "PLETH_HR"],
    // They apply only while no ECG gives a heart rate.
    limits: {
      pulseLowBpm: limit(low("pulse-low", "Pulse rate low"), 50, [30, 100], 10),
      pulseHighBpm: limit(high("pulse-high", "Pulse rate high"), 120, [60, 220], 10),
    },
  },
  abpSys: {
    ...ABP,
    label: "Arterial systolic",
    range: [1, 360],
    mdc: [
      [150037, "MDC_PRESS_BLD_ART_ABP_SYS"],
      [150033, "MDC_PRESS_BLD_ART_SYS"],
    ],
    loinc: ["76215-3"],
    aliases: ["ABPs", "ARTs", "ART sys", "ART_SBP", "ABP systolic"],
    limits: {
      abpSysLowMmHg: limit(ABP_LOW, 90, [50, 160], 30, "Arterial systolic low"),
      abpSysHighMmHg: limit(ABP_HIGH, 180, [100, 260], 30, "Arterial systolic high"),
    },
  },
  abpDia: {
    ...ABP,
    label: "Arterial diastolic",
    range: [0, 300],
    mdc: [
      [150038, "MDC_PRESS_BLD_ART_ABP_DIA"],
      [150034, "MDC_PRESS_BLD_ART_DIA"],
    ],
    loinc: ["76213-8"],
    aliases: ["ABPd", "ABP dias", "ARTd", "ART dia", "ART dias", "ART_DBP", "ABP diastolic"],
    limits: {},
  },
  abpMean: {
    ...ABP,
    label: "Arterial mean",
    range: [1, 320],
    mdc: [
      [150039, "MDC_PRESS_BLD_ART_ABP_MEAN"],
      [150035, "MDC_PRESS_BLD_ART_MEAN"],
    ],
    loinc: ["76214-6"],
    aliases: ["ABPm", "ARTm", "ART mean", "ART_MBP", "MAP"],
    limits: {
      abpMeanLowMmHg: limit(ABP_LOW, 65, [40, 110], 30, "Arterial mean low"),
      abpMeanHighMmHg: limit(ABP_HIGH, 120, [70, 180], 30, "Arterial mean high"),
      abpExtremeLowMmHg: limit(low("abp-extreme-low", "Arterial pressure very low", "high"), 50, [30, 80], 10),
    },
  },
  nibpSys: {
    ...NIBP,
    label: "Cuff systolic",
    range: [20, 300],
    mdc: [
      [150021, "MDC_PRESS_BLD_NONINV_SYS"],
      [150301, "MDC_PRESS_CUFF_SYS"],
    ],
    loinc: ["8480-6", "76534-7"],
    aliases: ["NBP sys", "NBPs", "NIBPs", "NIBP_SBP"],
    limits: {
      nibpSysLowMmHg: limit(NIBP_LOW, 90, [50, 160], 0, "Cuff systolic low"),
      nibpSysHighMmHg: limit(NIBP_HIGH, 180, [100, 260], 0, "Cuff systolic high"),
    },
  },
  nibpDia: {
    ...NIBP,
    label: "Cuff diastolic",
    range: [5, 250],
    mdc: [
      [150022, "MDC_PRESS_BLD_NONINV_DIA"],
      [150302, "MDC_PRESS_CUFF_DIA"],
    ],
    loinc: ["8462-4", "76535-4"],
    aliases: ["NBP dia", "NBP dias", "NBPd", "NIBPd", "NIBP dias", "NIBP_DBP"],
    limits: {},
  },
  nibpMean: {
    ...NIBP,
    label: "Cuff mean",
    range: [10, 270],
    mdc: [
      [150023, "MDC_PRESS_BLD_NONINV_MEAN"],
      [150303, "MDC_PRESS_CUFF_MEAN"],
    ],
    loinc: ["8478-0", "76536-2"],
    aliases: ["NBP mean", "NBPm", "NIBPm", "NIBP_MBP"],
    limits: { nibpMeanLowMmHg: limit(NIBP_LOW, 60, [40, 110], 0, "Cuff mean low") },
  },
  respRate: {
    ...CONTINUOUS,
    label: "Breathing rate",
    short: "RR",
    unit: "/min",
    range: [0, 150],
    hysteresis: 1,
    worseBy: 6,
    colour: "#f2e36b",
    wave: "respiration",
    mdc: [
      [151562, "MDC_RESP_RATE"],
      [151554, "MDC_RESP_RATE"],
      [151578, "MDC_TTHOR_RESP_RATE"],
      [151570, "MDC_AWAY_RESP_RATE"],
      [151594, "MDC_CO2_RESP_RATE"],
    ],
    loinc: ["9279-1"],
    aliases: ["RESP", "RR", "respiratory rate", "respiration rate", "awRR"],
    limits: {
      respLowPerMinute: limit(low("resp-low", "Breathing rate low"), 8, [3, 20], 30),
      respHighPerMinute: limit(high("resp-high", "Breathing rate high"), 30, [15, 70], 60),
    },
  },
  etco2: {
    ...CONTINUOUS,
    label: "End-tidal CO2",
    short: "etCO2",
    unit: "mmHg",
    range: [0, 150],
    hysteresis: 2,
    worseBy: 10,
    colour: "#d5dae0",
    mdc: [
      [151708, "MDC_CONC_AWAY_CO2_ET"],
      [151728, "MDC_AWAY_CO2_ET"],
      [151712, "MDC_CONC_AWAY_CO2_EXP"],
    ],
    loinc: ["19891-1", "19889-5"],
    aliases: ["PetCO2", "CO2 ET"],
    limits: {
      etco2LowMmHg: limit(low("etco2-low", "End-tidal CO2 low"), 25, [10, 45], 30),
      etco2HighMmHg: limit(high("etco2-high", "End-tidal CO2 high"), 55, [35, 100], 30),
    },
  },
  cvp: {
    ...CONTINUOUS,
    label: "Central venous pressure",
    short: "CVP",
    unit: "mmHg",
    range: [-10, 60],
    hysteresis: 1,
    worseBy: 5,
    colour: "#7fa8ff",
    mdc: [
      [150087, "MDC_PRESS_BLD_VEN_CENT_MEAN"],
      [150084, "MDC_PRESS_BLD_VEN_CENT"],
    ],
    loinc: ["60985-9", "8591-0"],
    aliases: ["CVPm", "CVP mean"],
    limits: {},
  },
  temperature: {
    label: "Temperature",
    short: "Temp",
    unit: "°C",
    decimals: 1,
    range: [15, 46],
    hysteresis: 0.2,
    worseBy: 1,
    staleSeconds: 4 * 3600,
    intermittent: true,
    colour: "#ffb870",
    mdc: [
      [150344, "MDC_TEMP"],
      [150364, "MDC_TEMP_BODY"],
      [150368, "MDC_TEMP_CORE"],
      [150348, "MDC_TEMP_FOLEY"],
      [150372, "MDC_TEMP_ESOPH"],
      [150380, "MDC_TEMP_NASOPH"],
      [150392, "MDC_TEMP_TYMP"],
      [188420, "MDC_TEMP_RECT"],
      [188424, "MDC_TEMP_ORAL"],
      [188436, "MDC_TEMP_BLD"],
    ],
    loinc: ["8310-5", "8329-5"],
    aliases: ["temp", "T1", "Tcore", "Tblood", "BT", "body temperature"],
    limits: {
      temperatureLowCelsius: limit(low("temperature-low", "Temperature low", "low"), 35, [30, 37], 60),
      temperatureHighCelsius: limit(high("temperature-high", "Temperature high", "low"), 39, [37, 42], 60),
    },
  },
  monitorHeartRate: {
    ...CONTINUOUS,
    label: "Monitor's heart rate",
    short: "Mon. HR",
    unit: "bpm",
    range: [0, 350],
    hysteresis: 3,
    worseBy: 15,
    colour: "#8fd9a8",
    mdc: [
      [147842, "MDC_ECG_HEART_RATE"],
      [147842, "MDC_ECG_CARD_BEAT_RATE"],
    ],
    loinc: ["8867-4"],
    aliases: ["HR", "heart rate", "ECG_HR"],
    limits: {},
  },
} as const satisfies Record<string, VitalInfo>;

export type VitalName = keyof typeof VITALS;
export const VITAL_NAMES = Object.keys(VITALS) as VitalName[];
export const vitalInfo = (name: VitalName): VitalInfo => VITALS[name];
export const isVitalName = (name: string): name is VitalName => Object.hasOwn(VITALS, name);

type LimitsOf<Name extends VitalName> = (typeof VITALS)[Name]["limits"];
type KindOf<Limit> = Limit extends { alarm: { kind: infer Kind extends string } } ? Kind : never;
export type VitalLimitName = { [Name in VitalName]: keyof LimitsOf<Name> }[VitalName];
export type VitalKind = { [Name in VitalName]: KindOf<LimitsOf<Name>[keyof LimitsOf<Name>]> }[VitalName];

export interface NamedVitalLimit extends VitalLimit {
  name: VitalLimitName;
  vital: VitalName;
  alarm: VitalAlarm & { kind: VitalKind };
}

/** The limits of all vitals, in the table's order. */
export const VITAL_LIMITS = VITAL_NAMES.flatMap((vital) =>
  Object.entries(vitalInfo(vital).limits).map(([name, one]) => ({ ...one, name, vital })),
) as NamedVitalLimit[];

/** The vitals that are shown together, under their shared heading. */
export function vitalGroups(names: VitalName[]): [short: string, names: VitalName[]][] {
  const shorts = new Set(names.map((name) => vitalInfo(name).short));
  return [...shorts].map((short) => [short, names.filter((name) => vitalInfo(name).short === short)]);
}
