import type { PrintoutLayout } from "../../protocol/ports/recording.ts";

/** How to read a file that can be read in more than one way. Each comment starts with the option's flag. */
export interface OpenOptions {
  /** `--rate`: the sampling rate of a text file. */
  rateHz?: number;
  /** `--unit`: what one unit of an ECG value is, where the file does not say: `mV`, `uV`, `V` or such as `4.88uV`. */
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
