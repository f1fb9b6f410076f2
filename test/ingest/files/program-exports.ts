/** One simulated ECG, in the layouts of recording programs and devices. */

import { type Cells, MICROVOLTS, RATE_HZ, START_MS, table } from "./tables.ts";

interface ProgramExport {
  content: string;
  channels: string[];
  rateHz?: number;
  startMs?: number;
  notes?: RegExp[];
  offsetMv?: number;
  toleranceMv?: number;
}

export const pressure = (i: number): string => (100 + 20 * Math.sin(i / 48)).toFixed(2);
const breath = (i: number): string => Math.sin(i / 230).toFixed(4);
const noise = (i: number): number => ((i * 7919) % 211) - 105;

export function labChart(startMs: number, row = ({ ms, i, a }: Cells) => `${ms / 1000}\t${pressure(i)}\t${a}`): string {
  const header = [
    "Interval=\t0.002777777778 s",
    `ExcelDateTime=\t${(startMs / 86_400_000 + 25_569).toExponential(16)}\t01/03/2025 23:59:55.000`,
    "TimeFormat=\tStartOfBlock",
    "DateFormat=\t",
    "ChannelTitle=\tBP\tChannel 2",
    "Range=\t10.000 V\t2.000 mV",
    "UnitName=\tmmHg\t*",
    "TopValue=\t250.0\t*",
    "BottomValue=\t0.0\t*",
  ];
  return table(header.join("\n"), row);
}

function openSignals(devices: object[], row: (cells: Cells) => (string | number)[]): string {
  const common = { "sampling rate": RATE_HZ, date: "2025-3-1", time: "23:59:55.0" };
  const json = JSON.stringify(Object.fromEntries(devices.map((device, i) => [`00:0${i}`, { ...common, ...device }])));
  return table(`# OpenSignals Text File Format. Version 1\n# ${json}\n# EndOfHeader`, (c) => `${row(c).join("\t")}\t`);
}
const converted = (uv: number, bits: number): number => Math.round((uv / 3000 + 0.5) * 2 ** bits);

export function withings(...recordings: [date: string, microvolts: number[]][]): string {
  const rows = recordings.map(([date, samples]) => `${date},ECG,${RATE_HZ},12,1,"[${samples}]",,,`);
  return ["date,type,frequency,duration,wearposition,signal,doctor_assessment,doctor_name,checkup_date", ...rows].join(
    "\n",
  );
}

const LAB_CHART = { channels: ["Channel 2 mV", "BP mmHg"], startMs: START_MS };
/** A computer stamps each packet's rows as it writes them, in about 0.1 ms each. */
const arrivalMs = (i: number): number => START_MS + (i - (i % 120)) / 0.36 + (i % 120) * 0.1 + noise(i) / 3000;

export const PROGRAM_EXPORTS: Record<string, ProgramExport> = {
  LabChart: { ...LAB_CHART, content: labChart(START_MS) },
  "LabChart with no times": { ...LAB_CHART, content: labChart(START_MS, ({ i, a }) => `${pressure(i)}\t${a}`) },
  "LabChart with decimal commas": { ...LAB_CHART, content: labChart(START_MS).replaceAll(".", ",") },
  "LabChart with no titles": {
    content: labChart(START_MS, ({ t, a }) => `${t}\tNaN\t${a}`)
      .replace(/ChannelTitle.*\n/, "")
      .replace("mmHg", "kPa"),
    channels: ["Channel 2 mV"],
    startMs: START_MS,
    notes: [/left out "Channel 1"/],
  },
  "LabChart with a selection, and comments": {
    ...LAB_CHART,
    content: labChart(
      START_MS - 432_000,
      ({ ms, i, a }) => `${432 + ms / 1000}\t${pressure(i)}\t${a}${i % 1000 ? "" : "\t#* 5 mg given"}`,
    ),
  },
  "LabChart with an amplifier's output in volts": {
    ...LAB_CHART,
    content: labChart(START_MS).replace("2.000 mV", "10.000 V"),
    notes: [/"Channel 2" swings by 1,\d00 mV.*divided by 1,000/],
  },
  AcqKnowledge: {
    content: table(
      "a.acq\n2 msec/sample\n3 channels\nRSP100C\nVolts\nECG100C\nmV\nSKT100C\nVolts\nCH1\tCH2\tCH3\t\n4,320\t4,320\t4,320\t",
      ({ i, a }) => `${breath(i)}\t${a}\t${breath(i + 50)}\t`,
    ),
    channels: ["ECG100C mV", "Resp V"],
    rateHz: 500,
    notes: [/left out "SKT100C"/],
  },
  "Biopac Student Lab with minutes": {
    content: table(
      "b.acq\nGraph Created on: 2024-01-05 10:00:00.000\nRecording on: 2025-03-01 23:59:55.000\n4 msec/sample\n" +
        "1 channels\nECG (.5 - 35 Hz)\nmV\nmin,CH1,\n,4320 samples,",
      ({ i, a }) => `${(20 + i / 15_000).toPrecision(6)},${a},`,
    ),
    channels: ["ECG (.5 - 35 Hz) mV"],
    rateHz: 250,
    startMs: START_MS,
  },
  "OpenSignals for BITalino": {
    content: openSignals(
      [{ sensor: ["EMG", "ECG"], column: ["nSeq", "I1", "O1", "A1", "A2"], resolution: [4, 1, 1, 10, 10] }],
      ({ i, ua }) => [i % 16, (i >> 8) % 2, 0, 512 + noise(i), converted(ua, 10)],
    ),
    channels: ["ECG mV"],
    startMs: START_MS,
    notes: [/left out "EMG A1"/],
    toleranceMv: 0.0025,
  },
  "OpenSignals for two biosignalsplux": {
    content: openSignals(
      [
        { position: 1, sensor: ["ECG"], column: ["nSeq", "DI", "CH1"], resolution: [16] },
        { position: 0, sensor: ["RESPIRATION"], column: ["nSeq", "DI", "CH1"], resolution: [16] },
      ],
      ({ i, ua }) => [i, 0, Math.round(32_768 + 9000 * Number(breath(i))), i, 0, converted(ua, 16)],
    ),
    channels: ["ECG mV", "Resp NU"],
    startMs: START_MS,
  },
  "OpenBCI 5": {
    content: table(
      "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 360 Hz\n%Board = OpenBCI_GUI$BoardCytonSerial\n" +
        "Sample Index, EXG Channel 0, EXG Channel 1, Accel Channel 0, Other, Timestamp, Timestamp (Formatted)",
      ({ i, ua }) => {
        const local = new Date(arrivalMs(i) + 3_600_000).toISOString().slice(0, 23).replace("T", " ");
        const unix = (i === 0 ? START_MS : arrivalMs(i)) / 1000;
        return [`${i % 256}.0`, ua + 40_000, -187_500.02, breath(i), noise(i), unix, local].join(", ");
      },
    ),
    channels: ["EXG Channel 0 mV"],
    startMs: START_MS,
    notes: [/left out "EXG Channel 1", "Accel Channel 0", "Other"/],
    offsetMv: 40,
  },
  "OpenBCI 3": {
    content: table(
      "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 360.0 Hz\n%First Column = SampleIndex\n%Last Column = Timestamp",
      ({ i, ua, iso }) => [i % 256, ua.toFixed(2), breath(i), 0, 0, iso.slice(11, 23)].join(", "),
    ),
    channels: ["EXG Channel 0 mV"],
    notes: [/left out "column 3"/, /start that it states has no date/],
  },
  Shimmer: {
    content: table(
      '"sep=\t"\n' +
        [
          "Timestamp_FormattedUnix",
          "ECG_EMG_Status1",
          "ECG_LL-RA_24BIT",
          "ECG_RESP_24BIT",
          "ECG_IBI_LL_RA",
          "ECGtoHR_LL_RA",
        ]
          .map((name) => `Shimmer_B64E_${name}_CAL\t`)
          .join("") +
        "\nyyyy/mm/dd hh:mm:ss.000\tno_units\tmV\tmV\tms\tBPM\t",
      ({ i, iso, a }) =>
        [iso.slice(0, 23).replace("T", " ").replaceAll("-", "/"), 128, a, breath(i), i % 300 ? -1 : 833, 72, ""].join(
          "\t",
        ),
    ),
    channels: ["II mV", "Resp mV"],
    startMs: START_MS,
    notes: [/left out .*Status1.*IBI.*toHR/],
  },
  "VitalDB's tracks": {
    content: table(
      "Time,Intellivue/PLETH_SAT_O2,Intellivue/ECG_II,Intellivue/ECG_ST_II,Intellivue/PLETH,Intellivue/ABP",
      (c) => [c.t, c.i % 360 ? "" : 97, c.a, c.i % 360 ? "" : c.i / 3600, breath(5 * c.i), pressure(c.i)].join(),
    ),
    channels: ["II mV", "ABP mmHg", "PLETH NU"],
    notes: [/left out "Intellivue\/ECG_ST_II"$/],
  },
  "one VitalDB track, with times in its first and last rows": {
    content: table("Time,SNUADC/ECG_II", ({ i, t, a }) => `${i < 2 || i === 4319 ? t : ""},${a}`, 500),
    channels: ["II mV"],
    rateHz: 500,
  },
  "Apple Watch": {
    content: table(
      'Nom,Patient A\nDate de naissance,"1 janv. 1980"\nDate d’enregistrement,2025-03-02 00:59:55 +0100\n' +
        "Fréquence d’échantillonnage,360 hertz\n\nDérivation,Dérivation I\nUnité,µV\n",
      ({ ua }) => `${ua},0`,
    ),
    channels: ["I mV"],
    startMs: START_MS,
  },
  "Apple Watch, after a spreadsheet split it at its decimal commas": {
    content: table(
      "Messrate;360 Hertz\n;\nAbleitung;Ableitung I\nEinheit;µV\n;",
      ({ i, ua }) => `${ua};${noise(i) + 500}`,
    ),
    channels: ["I mV"],
  },
  "Samsung Health Monitor": {
    content: table(
      "Name,Patient A\nDate of Birth,1980-01-01\nCreated time,2025-03-01 23:59:55\nAverage heart rate,72.0 bpm\n" +
        "Classification,Sinus rhythm\nSample rate,499.348 Hz\n\nLead,Lead I\nUnit,mV\n",
      ({ a }) => a,
    ),
    channels: ["I mV"],
    rateHz: 499.348,
    startMs: START_MS,
  },
  "Polar Sensor Logger, whose sensor counts from the year 2000": {
    content: table("Phone timestamp;sensor timestamp [ns];ecg [uV]", ({ ms, iso, ua }) =>
      [iso.slice(0, 23), `${Math.round((START_MS - Date.UTC(2000, 0) + ms) * 1000)}000`, ua].join(";"),
    ),
    channels: ["ecg mV"],
    startMs: START_MS,
  },
  "Movesense, with one time for each packet": {
    content: table("timestamp,sample", ({ i, ua }) => `${81_234 + (i - (i % 16)) * 8},${ua}`),
    channels: ["sample mV"],
    rateHz: 125,
    notes: [/read as ms, so 125 Hz/, /read as uV/],
  },
  Withings: {
    content: `sep=,\n${withings(["2025-03-02T00:59:55+01:00", MICROVOLTS[0]])}`,
    channels: ["ECG mV"],
    startMs: START_MS,
    notes: [/read as uV/],
  },
  Fitbit: {
    content:
      "reading_id,reading_time,result_classification,heart_rate,waveform_samples\n" +
      `a1,Sat Mar 01 23:59:55 UTC 2025,NSR,72,[${MICROVOLTS[0].map((uv) => Math.round(uv * 10.922)).join("  ")}]\n`,
    channels: ["ECG mV"],
    rateHz: 250,
    startMs: START_MS,
    notes: [/Fitbit's 250 Hz/, /Fitbit's 10922 steps/],
  },
};
