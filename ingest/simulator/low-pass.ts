/** A second-order low-pass filter in state-variable form, integrated by the trapezoidal rule. */
export class LowPass {
  /** How long it delays slow waves. */
  readonly delayMs: number;
  private readonly stepGain: number;
  private readonly damping: number;
  private slope = 0;
  private level = 0;

  /** Above a `q` of 0.5 it overshoots, and the higher `q` is, the longer it rings. */
  constructor(cornerHz: number, q: number, rateHz: number) {
    this.stepGain = Math.tan((Math.PI * cornerHz) / rateHz);
    this.damping = 1 / q;
    this.delayMs = 1000 / (2 * Math.PI * cornerHz * q);
  }

  next(input: number): number {
    const { stepGain, damping } = this;
    const slope = (stepGain * (input - this.level) + this.slope) / (1 + stepGain * (stepGain + damping));
    const output = this.level + stepGain * slope;
    this.slope = 2 * slope - this.slope;
    this.level = 2 * output - this.level;
    return output;
  }
}
