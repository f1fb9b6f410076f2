// Guarantee 4: signal, alarms and reports belong to the patient who was connected. Doubt about who that is shows on
// the bed. kept-samples.ts checks the time of the signal, which decides whose stay it is in.
import type { Ledger } from "../ledger.ts";
import { WATCH_S } from "../scenario.ts";
import { type Verdict, verdict } from "./verdict.ts";

/** The ward may take this long to act on what it is told. */
const REACTS_WITHIN_S = 1;

const nameOf = (patient: number | null | undefined) => (patient === null ? "nobody" : `patient ${patient}`);

function bedNames(ledger: Ledger): Verdict[] {
  return [...ledger.finalBeds].flatMap(([side, { patient, showsDoubt }]) => {
    const [listed = null] = ledger.listed(side, WATCH_S);
    if (listed === null && patient === null) return [];
    const breach = `bed ${side} shows ${nameOf(patient)}, not ${nameOf(listed)}`;
    return [verdict("4: a bed bears its patient's name, or shows doubt", patient === listed || showsDoubt, breach)];
  });
}

function lethalAlarms(ledger: Ledger): Verdict[] {
  const patient = ledger.scenario.hearts.findIndex(({ lethal }) => lethal);
  const lethal = ledger.scenario.hearts[patient]?.lethal;
  if (!lethal) return [];
  const showsDoubt = [...ledger.finalBeds.values()].some((bed) => bed.showsDoubt);
  return ledger.alarmsAt(Infinity).flatMap(({ alarm }) => {
    const raised = ledger.alarmChanges.find((change) => change.alarm.id === alarm.id);
    if (alarm.priority !== "high" || !raised?.side) return [];
    const { side, atS } = raised;
    const isOfEpisode =
      atS > lethal.fromS &&
      ledger.connected(side, { fromS: lethal.fromS, toS: Math.min(atS, lethal.toS) }).includes(patient);
    if (!isOfEpisode || ledger.wentFlat(side, { fromS: 0, toS: atS })) return [];
    const listings = [lethal.fromS - REACTS_WITHIN_S, atS - REACTS_WITHIN_S, atS].map((whenS) =>
      ledger.listed(side, whenS),
    );
    const owner = ledger.patientOfStay.get(alarm.stayId) ?? null;
    // The ward cannot know better than it is told. An unnamed stay will do unless the patient was listed all along.
    const wasToldOf = (other: number) => listings.some((listed) => listed.includes(other));
    const isRight =
      owner === null
        ? !listings.every((listed) => listed.join() === `${patient}`)
        : owner === patient || wasToldOf(owner);
    const breach = `${alarm.kind} of ${nameOf(patient)}, raised at ${atS} s in bed ${side}, is filed under ${nameOf(owner)}`;
    return [verdict("4: a lethal alarm is its patient's, or the bed shows doubt", isRight || showsDoubt, breach)];
  });
}

export const rightPatient = (ledger: Ledger): Verdict[] => [...bedNames(ledger), ...lethalAlarms(ledger)];
