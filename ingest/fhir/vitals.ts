import type { Reading } from "../../protocol/messages/numbers.ts";
import type { VitalName } from "../../protocol/messages/vitals.ts";
import { WardbeatError } from "../../support/errors.ts";
import { quote } from "../files/errors.ts";
import { ReadingList } from "../gateway/numbers.ts";
import { codedVital, conversionOf, vitalOfName, vitalValue } from "../vital-terms.ts";
import { observationsOf, parseInstant, textAt, valuesAt } from "./resource.ts";

/** FHIR's vital signs profile adds these general codes to any blood pressure or rate, so a more exact one goes first. */
const GENERAL_CODES = ["8480-6", "8462-4", "8478-0", "8867-4"];

/** The MDC codes from that of the pulmonary artery up to that of the cuff are pressures in the lungs, heart and veins. */
const OTHER_PRESSURE = { fromCode: 150044, toCode: 150300, words: /pulm|ventric|atri[au]|venous|cranial/i };
const ARTERIAL_PANEL = { codes: ["150032", "150036", "76212-0"], words: /(?<!non.?)invasive|PRESS_BLD_ART/i };
const ARTERIAL_OF_CUFF: Partial<Record<VitalName, VitalName>> = {
  nibpSys: "abpSys",
  nibpDia: "abpDia",
  nibpMean: "abpMean",
};

const codingsOf = (part: unknown): string[][] =>
  valuesAt(part, "code", "coding").map((coding) => [textAt(coding, "code"), textAt(coding, "display")]);

/** A pressure that has only a general code is the cuff's, unless its other codes or its Observation's say otherwise. */
function vitalOfGeneralPressure(cuff: VitalName, codings: string[][]): VitalName | undefined {
  const { fromCode, toCode, words } = OTHER_PRESSURE;
  if (codings.some(([code, text]) => (Number(code) >= fromCode && Number(code) < toCode) || words.test(text)))
    return undefined;
  const isArterial = codings.some(
    ([code, text]) => ARTERIAL_PANEL.codes.includes(code) || ARTERIAL_PANEL.words.test(text),
  );
  return isArterial ? ARTERIAL_OF_CUFF[cuff] : cuff;
}

function vitalOf(part: unknown, observation: unknown): VitalName | undefined {
  const codings = codingsOf(part);
  if (codings.length === 0) return vitalOfName(textAt(part, "code", "text"));
  codings.sort(([a], [b]) => Number(GENERAL_CODES.includes(a)) - Number(GENERAL_CODES.includes(b)));
  const [code, display] = codings.find(([code, display]) => codedVital(code, display)) ?? ["", ""];
  const name = codedVital(code, display);
  const isGeneralPressure = name && ARTERIAL_OF_CUFF[name] && GENERAL_CODES.includes(code);
  return isGeneralPressure ? vitalOfGeneralPressure(name, [...codings, ...codingsOf(observation)]) : name;
}

/** The vitals in a FHIR R4 Observation or a Bundle of them. */
export function readFhirVitals(resource: unknown): { readings: Reading[]; warnings: string[] } {
  const list = new ReadingList();
  const warnings = new Set<string>();
  for (const { observation, root, stamp } of observationsOf(resource)) {
    if (textAt(observation, "status") === "cancelled") continue;
    for (const part of [observation, ...valuesAt(observation, "component")]) {
      const name = vitalOf(part, observation);
      const [quantity] = valuesAt(part, "valueQuantity");
      if (!name || (!quantity && valuesAt(part, "dataAbsentReason").length === 0)) continue;
      const timeMs = parseInstant(stamp);
      if (Number.isNaN(timeMs)) throw new WardbeatError("bad-time", `${root} needs a time in effectiveDateTime.`);
      const units = [textAt(quantity, "code"), textAt(quantity, "unit")].filter(Boolean);
      const unit = units.find((one) => conversionOf(name, one)) ?? units[0];
      const written = textAt(quantity, "value");
      const value = vitalValue(name, written ? Number(written) : null, unit);
      if (written && value === null)
        warnings.add(`${name} cannot be ${quote(`${written} ${unit ?? ""}`.trim())}, so it is kept as invalid`);
      list.add(timeMs, name, value);
    }
  }
  return { readings: list.readings, warnings: [...warnings] };
}
