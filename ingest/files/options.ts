import type { PrintoutLayout } from "../../protocol/ports/recording.ts";

/** How to read a file that can be read in more than one way. Each comment starts with the option's flag. */
export interface OpenOptions {
  /** `--rate`: the sampling rate of a text file. */
  rateHz?: number;
  /** `--unit`: what one unit of an ECG value is: `mV`, `uV`, `V` or such as `4.88uV`. It overrules the file's own. */
  unit?: string;
  /** `--decimal`: the decimal mark of a text file. */
  decimal?: "point" | "comma";
  /** `--leads`: the ECG leads to use, by name or by number from 1. */
  leads?: string[];
  /** `--numbers`: a second file, with the monitor's numbers for this one: a WFDB numerics record, or a table. */
  numbers?: string;
  /** `--px-per-mm`: a picture's scale. By default it is measured from the grid. */
  pixelsPerMm?: number;
  /** `--paper-speed`: a picture's paper speed. Default 25. */
  speedMmPerS?: number;
  /** `--paper-gain`: a picture's gain. By default it is measured from the calibration pulse, or else is 10. */
  gainMmPerMv?: number;
  /** `--layout`: how a picture's rows hold the leads. */
  layout?: PrintoutLayout;
  /** `--overlay`: is called with a PNG of the picture, with the traced leads drawn over it. */
  onOverlay?: (png: Uint8Array) => unknown;
  /** Has no flag. Is called for each thing that was assumed or left out. Each message names the file. */
  onWarning?: (message: string) => void;
}

export const TABLE_OPTIONS = ["rateHz", "decimal"] as const;
export const PICTURE_OPTIONS = ["pixelsPerMm", "speedMmPerS", "gainMmPerMv", "layout"] as const;
export const ECG_OPTIONS = ["unit", "leads"] as const;
export type ReadingOption = (typeof TABLE_OPTIONS | typeof PICTURE_OPTIONS | typeof ECG_OPTIONS)[number];

const NO_PICTURE = "the file is not a printout";
const NO_ECG = "the file holds no ECG";
/** Each option's flag, and why a file would have no use for it. */
const FLAGS: Record<ReadingOption, [flag: string, reason: string]> = {
  rateHz: ["--rate", "the file states its own rate"],
  decimal: ["--decimal", "the file is not a table of samples"],
  pixelsPerMm: ["--px-per-mm", NO_PICTURE],
  speedMmPerS: ["--paper-speed", NO_PICTURE],
  gainMmPerMv: ["--paper-gain", NO_PICTURE],
  layout: ["--layout", NO_PICTURE],
  unit: ["--unit", NO_ECG],
  leads: ["--leads", NO_ECG],
};

/** Notes each option that was given and is not among those `applied`. */
export function noteUnusedOptions(path: string, options: OpenOptions, applied: readonly ReadingOption[]): void {
  for (const [name, [flag, reason]] of Object.entries(FLAGS) as [ReadingOption, string[]][]) {
    if (options[name] === undefined || applied.includes(name)) continue;
    options.onWarning?.(`${path}: ${reason}, so ${flag} does not apply to it`);
  }
}
