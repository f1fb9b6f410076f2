/** In the axes of the vectorcardiogram: to the left, to the feet, to the back. */
export type Vector = readonly [number, number, number];

const I: Vector = [0.632, -0.235, 0.059];
const II: Vector = [0.235, 1.066, -0.132];
const combineIAndII = (a: number, b: number): Vector => [
  a * I[0] + b * II[0],
  a * I[1] + b * II[1],
  a * I[2] + b * II[2],
];

/** The heart's dipole is projected onto these (Dower et al. 1980). The other limb leads follow from I and II. */
export const LEAD_VECTORS = {
  I,
  II,
  III: combineIAndII(-1, 1),
  aVR: combineIAndII(-0.5, -0.5),
  aVL: combineIAndII(1, -0.5),
  aVF: combineIAndII(-0.5, 1),
  V1: [-0.515, 0.157, -0.917],
  V2: [0.044, 0.164, -1.387],
  V3: [0.882, 0.098, -1.277],
  V4: [1.213, 0.127, -0.601],
  V5: [1.125, 0.127, -0.086],
  V6: [0.831, 0.076, 0.23],
} as const satisfies Record<string, Vector>;

export type LeadName = keyof typeof LEAD_VECTORS;
export const TWELVE_LEADS = Object.keys(LEAD_VECTORS) as LeadName[];

/** The voltage that a dipole gives in a lead. */
export const project = (dipole: Vector, [x, y, z]: Vector): number => x * dipole[0] + y * dipole[1] + z * dipole[2];
