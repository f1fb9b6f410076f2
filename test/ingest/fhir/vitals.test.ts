import { expect, it } from "vitest";
import { readFhirVitals } from "../../../ingest/fhir/vitals.ts";

const coded = (...codings: [code: string, display?: string][]) => ({
  coding: codings.map(([code, display]) => ({ code, display })),
});

it.each([
  ["the usual panel", coded(["85354-9", "Blood pressure panel"]), [], ["nibpSys"]],
  ["a non-invasive panel", coded(["1", "Non-invasive blood pressure"]), [], ["nibpSys"]],
  ["an arterial line's panel", coded(["85354-9"], ["150032"]), [], ["abpSys"]],
  ["an arterial line's own code", coded(["85354-9"]), ["150037"], ["abpSys"]],
  ["a pulmonary artery's panel", coded(["76284-9", "Pulmonary artery Blood pressure"]), [], []],
  ["a pulmonary artery's own code", coded(["85354-9"]), ["150045"], []],
])("tells whose the general systolic code is from %s", (_, code, ownCodes, names) => {
  const component = [
    {
      code: coded(["8480-6"], ...ownCodes.map((own): [string] => [own])),
      valueQuantity: { value: 30, code: "mm[Hg]" },
    },
  ];
  const observation = { resourceType: "Observation", effectiveDateTime: "2026-01-05T08:00:00Z", code, component };
  expect(readFhirVitals(observation).readings.flatMap(({ values }) => Object.keys(values))).toEqual(names);
});
