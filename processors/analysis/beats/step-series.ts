import { SampleBuffer } from "../signal/sample-buffer.ts";

/** Steps from before the newest scan that stay readable: 2 s. */
const KEPT_STEPS = 50;

/** One of the networks' outputs, by step. Steps before the first read as 0. */
export class StepSeries {
  private readonly buffer: SampleBuffer;

  constructor(firstStep: number) {
    this.buffer = new SampleBuffer(firstStep - KEPT_STEPS);
    this.buffer.extend(KEPT_STEPS);
  }

  /** The step after the newest. */
  get end(): number {
    return this.buffer.end;
  }

  append(values: ArrayLike<number>): void {
    const { buffer } = this;
    buffer.discardBefore(buffer.end - KEPT_STEPS);
    const at = buffer.extend(values.length);
    buffer.values.set(values, at);
  }

  at(step: number): number {
    return this.buffer.values[step - this.buffer.start];
  }

  sum(fromStep: number, toStep: number): number {
    let sum = 0;
    for (let step = fromStep; step < toStep; step++) sum += this.at(step);
    return sum;
  }
}
