const STRIP = { measure: "distance", needs: "ten unbroken seconds of an ECG lead" } as const;

/** The methods that read a whole strip or picture. The figures are those of docs/methods.md. */
export const EXPERIMENTS = {
  "printout-bands": {
    title: "Bands of a 12-lead page (Martini, 2024)",
    measure: "probability",
    needs: "a picture of a 3x4 page with one rhythm strip",
    trust: "TBD",
  },
  "fdm-chapman": {
    title: "Rhythm by FDM-CMA (Kirkbas and Kizilkaya, 2025)",
    ...STRIP,
    trust: "TBD",
  },
  "fdm-ptbxl": {
    title: "Diagnostic class by FDM-CMA (Kirkbas and Kizilkaya, 2025)",
    ...STRIP,
    trust: "TBD",
  },
} as const;
export type ExperimentName = keyof typeof EXPERIMENTS;
