import type { Script, Segment } from "./script.ts";
import type { SimulatorOptions } from "./simulator.ts";

const patient = (seed: number, script: Script, more: Partial<SimulatorOptions> = {}): SimulatorOptions => ({
  seed,
  script,
  loop: true,
  leads: ["II", "V1"],
  ...more,
});

/** Sinus rhythm at one rate, through changes that each last their `seconds`. */
const sinusThrough = (bpm: number, changes: Omit<Segment, "kind">[]): Script =>
  changes.map((change) => ({ ...change, kind: "sinus", bpm }));

/** Seconds, and the SpO2 during them. */
const DESATURATION = [
  [110, 96],
  [6, 93],
  [6, 91],
  [10, 88],
  [10, 85],
  [6, 81],
  [25, 77],
  [6, 84],
  [6, 92],
  [415, 96],
];
const CUFF = { nibpSys: 122, nibpDia: 71, nibpMean: 88 };

/**
 * The demo's beds, by name. Most are calm, as on a real ward. ICU-03 goes into VT after 35 s, and no other red alarm
 * comes in the first two minutes.
 */
export const DEMO_WARD: Record<string, SimulatorOptions> = {
  "ICU-01": patient(
    1,
    sinusThrough(72, [
      { seconds: 100 },
      { seconds: 200, stMv: { II: 0.22, III: 0.28, aVF: 0.25, aVL: -0.08 } },
      { seconds: 300 },
    ]),
    {
      leads: ["II", "V1", "I", "III", "aVR", "aVL", "aVF", "V2", "V3", "V4", "V5", "V6"],
    },
  ),
  "ICU-02": patient(2, [{ kind: "sinus", seconds: 600, bpm: 84, pvcPerMinute: 4 }], {
    pleth: true,
    vitals: { spo2: 97, temperature: 37.1, ...CUFF },
  }),
  "ICU-03": patient(
    3,
    [
      { kind: "sinus", seconds: 24, bpm: 88 },
      { kind: "pvc" },
      { kind: "sinus", seconds: 11, bpm: 88 },
      { kind: "vtach", seconds: 25, bpm: 172 },
      { kind: "sinus", seconds: 60, bpm: 98 },
      { kind: "sinus", seconds: 300, bpm: 88, pvcPerMinute: 2 },
    ],
    { abp: true, pleth: true, vitals: { spo2: 96 } },
  ),
  "ICU-04": patient(4, [{ kind: "afib", seconds: 600, bpm: 88 }], {
    pleth: true,
    resp: true,
    vitals: { spo2: 95, ...CUFF },
  }),
  "ICU-05": patient(5, [
    { kind: "paced", seconds: 200, bpm: 70 },
    { kind: "paced", seconds: 30, bpm: 70, capture: 0.75 },
    { kind: "paced", seconds: 370, bpm: 70 },
  ]),
  // The ECG goes flat while the pulse goes on: a false asystole, whose alarm is held back.
  "ICU-06": patient(
    6,
    [
      { kind: "sinus", seconds: 110, bpm: 56 },
      { kind: "sinus", seconds: 8, bpm: 56, leadOff: {} },
      { kind: "sinus", seconds: 480, bpm: 56 },
    ],
    { abp: true },
  ),
  "ICU-07": patient(7, [{ kind: "sinus", seconds: 600, bpm: 78, conduction: "lbbb" }]),
  "ICU-08": patient(8, [
    { kind: "sinus", seconds: 150, bpm: 76 },
    { kind: "bigeminy", seconds: 30, bpm: 76 },
    { kind: "sinus", seconds: 360, bpm: 76 },
  ]),
  "ICU-09": patient(
    9,
    sinusThrough(106, [
      { seconds: 210 },
      { seconds: 20, meanMmHg: 72 },
      { seconds: 40, meanMmHg: 58 },
      { seconds: 30, meanMmHg: 45 },
      { seconds: 300 },
    ]),
    { abp: true, pleth: true, vitals: { spo2: 94, cvp: 6, temperature: 38.4 } },
  ),
  "ICU-10": patient(
    10,
    [
      { kind: "sinus", seconds: 80, bpm: 68 },
      { kind: "sinus", seconds: 8, bpm: 74, artefact: { leads: ["II"] } },
      { kind: "sinus", seconds: 150, bpm: 68 },
      { kind: "sinus", seconds: 25, bpm: 68, leadOff: { as: "missing" } },
      { kind: "sinus", seconds: 300, bpm: 68 },
    ],
    { noise: { muscleMv: 0.016, wanderMv: 0.12 } },
  ),
  "ICU-11": patient(
    11,
    [
      { kind: "sinus", seconds: 320, bpm: 64, pacPerMinute: 3 },
      { kind: "sinus", seconds: 40, bpm: 64, breathsPerMinute: 0 },
      { kind: "sinus", seconds: 240, bpm: 64, pacPerMinute: 3 },
    ],
    { resp: true },
  ),
  "ICU-12": patient(
    12,
    sinusThrough(
      92,
      DESATURATION.map(([seconds, spo2]) => ({ seconds, conduction: "rbbb", vitals: { spo2 } })),
    ),
    { pleth: true, resp: true },
  ),
};
