import { Random } from "../../ingest/simulator/random.ts";
import { textHash } from "../../support/text-hash.ts";

/** Random choices that depend only on the names given, so that any room can be played again by itself. */
export class Dice {
  private readonly random: Random;

  constructor(seed: number, ...names: (string | number)[]) {
    this.random = new Random(seed, textHash(names.join("/")));
  }

  /** From `low` to `high`, both included. */
  whole(low: number, high: number): number {
    return Math.floor(this.random.between(low, high + 1));
  }

  chance(share: number): boolean {
    return this.random.between(0, 1) < share;
  }

  pick<const T>(choices: readonly T[]): T {
    return choices[this.whole(0, choices.length - 1)];
  }
}
