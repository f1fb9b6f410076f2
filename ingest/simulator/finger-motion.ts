/** Swings as large as the pulse, at rates that share no period, so that no two upstrokes are alike. */
const SWINGS = [
  { hz: 0.83, size: 0.9 },
  { hz: 1.93, size: 0.8 },
  { hz: 2.71, size: 0.7 },
  { hz: 4.37, size: 0.5 },
];

/** Adds the movement of a finger to `pleth`, which starts at sample number `first`. */
export function addFingerMotion(pleth: Float32Array, first: number, periodMs: number): void {
  for (let i = 0; i < pleth.length; i++) {
    const seconds = ((first + i) * periodMs) / 1000;
    for (const { hz, size } of SWINGS) pleth[i] += size * Math.sin(2 * Math.PI * hz * seconds);
  }
}
