import { LowPass } from "./low-pass.ts";

/** The filter that a monitor passes its ECG through before it samples it. */
export interface MonitorFilter {
  /** From 25 to 150. */
  lowPassHz: number;
  /** Default `gentle`. After a pacer pulse, `ringing` swings to and fro several times. */
  response?: keyof typeof RESPONSES;
}

/** The second-order sections of each response. A corner is a multiple of `lowPassHz`. */
export const RESPONSES = {
  /** Butterworth, second order. */
  gentle: [{ corner: 1, q: Math.SQRT1_2 }],
  /** Chebyshev, fourth order, with a ripple of 1 dB. */
  ringing: [
    { corner: 0.5286, q: 0.7845 },
    { corner: 0.9932, q: 3.559 },
  ],
};

/** The signal before the filter is computed at this rate or above, which is continuous to a filter of 150 Hz. */
const MIN_INPUT_RATE_HZ = 2000;
/** A monitor's converter clips here. Only large pacer pulses reach it. */
const RANGE_MV = 10;

/** One lead's way into a monitor: it is filtered, sampled and clipped. */
export class MonitorInput {
  /** How many samples `sample` takes for each one that it gives. */
  readonly oversampling: number;
  readonly delayMs: number;
  private readonly sections: LowPass[];

  constructor({ lowPassHz, response = "gentle" }: MonitorFilter, rateHz: number) {
    this.oversampling = Math.ceil(MIN_INPUT_RATE_HZ / rateHz);
    this.sections = RESPONSES[response].map(
      ({ corner, q }) => new LowPass(corner * lowPassHz, q, this.oversampling * rateHz),
    );
    this.delayMs = this.sections.reduce((sumMs, section) => sumMs + section.delayMs, 0);
  }

  sample(input: Float32Array): Float32Array {
    const output = new Float32Array(input.length / this.oversampling);
    for (let i = 0; i < input.length; i++) {
      let mv = input[i];
      for (const section of this.sections) mv = section.next(mv);
      if (i % this.oversampling === 0) output[i / this.oversampling] = Math.max(-RANGE_MV, Math.min(RANGE_MV, mv));
    }
    return output;
  }
}
