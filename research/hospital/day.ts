import { desatCalls } from "./guarantees/desat-calls.ts";
import { keptSamples } from "./guarantees/kept-samples.ts";
import { lethalCalls } from "./guarantees/lethal-calls.ts";
import { noWrongAnswers } from "./guarantees/no-wrong-answers.ts";
import { rightPatient } from "./guarantees/right-patient.ts";
import { unwatchedCalls } from "./guarantees/unwatched-calls.ts";
import type { Verdict } from "./guarantees/verdict.ts";
import { Hospital, type HospitalOptions } from "./hospital.ts";
import type { Ledger } from "./ledger.ts";
import type { WardEvents } from "./scenario.ts";

export const WATCHES_A_DAY = 3;
const GUARANTEES = [lethalCalls, desatCalls, unwatchedCalls, keptSamples, rightPatient, noWrongAnswers];

/** One scenario, played and judged. */
export interface Outcome {
  seed: number;
  watch: number;
  room: number;
  events: WardEvents;
  ledger: Ledger;
  verdicts: Verdict[];
}

export const judge = (ledger: Ledger): Verdict[] => GUARANTEES.flatMap((check) => check(ledger));

/** Plays a seed's day on a ward of its own: a scenario in each room, in each watch. */
export async function* playDay(options: HospitalOptions, watches = WATCHES_A_DAY): AsyncGenerator<Outcome> {
  const hospital = await Hospital.open(options);
  try {
    for (let watch = 0; watch < watches; watch++) {
      const { events, ledgers } = await hospital.playWatch();
      for (const [room, ledger] of ledgers)
        yield { seed: options.seed, watch, room, events, ledger, verdicts: judge(ledger) };
    }
  } finally {
    await hospital.close();
  }
}

/** A line for each duty that was not met, with the arguments that play its room again. */
export function breachesOf({ seed, watch, room, ledger, verdicts }: Outcome): string[] {
  const where = `--seed ${seed} --room ${room} --watch ${watch} (${ledger.scenario.story})`;
  return verdicts.flatMap(({ duty, breach }) => (breach ? [`${where}: ${duty}: ${breach}`] : []));
}
