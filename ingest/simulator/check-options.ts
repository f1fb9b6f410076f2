import { isPlausible } from "../../protocol/messages/numbers.ts";
import { isVitalName } from "../../protocol/messages/vitals.ts";
import { WardbeatError } from "../../support/errors.ts";
import { TWELVE_LEADS } from "./leads.ts";
import { RESPONSES } from "./monitor-input.ts";
import type { SimulatorOptions } from "./simulator.ts";

/** The rates that a script may ask for. */
const MIN_BPM = 15;
const MAX_BPM = 400;

function refuse(message: string): never {
  throw new WardbeatError("bad-script", message);
}

function checkRange(name: string, value: number | undefined, min: number, max: number, unit = ""): void {
  if (value !== undefined && !(value >= min && value <= max)) refuse(`${name} must be from ${min} to ${max}${unit}.`);
}

/** Throws `bad-script` for options that the simulator cannot play. */
export function checkOptions(options: SimulatorOptions): void {
  const { script, leads, filter, pacerPulse = {} } = options;
  const segments = script.filter((step) => "seconds" in step);
  if (segments.length === 0 || !segments.every((segment) => segment.seconds > 0)) {
    refuse("A script needs a segment, and each segment needs `seconds` above 0.");
  }
  for (const step of script) {
    if ("bpm" in step) checkRange("A script's rates", step.bpm, MIN_BPM, MAX_BPM, " bpm");
    if (step.kind !== "paced") continue;
    checkRange("`escapeBpm`", step.escapeBpm, MIN_BPM, MAX_BPM);
    checkRange("`capture`", step.capture, 0, 1);
  }
  if (leads && (leads.length === 0 || leads.some((lead) => !TWELVE_LEADS.includes(lead)))) {
    refuse(`Choose one or more leads from ${TWELVE_LEADS.join(", ")}.`);
  }
  for (const { qrsMv, pMv } of [options, ...segments]) {
    checkRange("`qrsMv`", qrsMv, 0, 10);
    checkRange("`pMv`", pMv, 0, 10);
  }
  for (const { pulseless } of segments) checkRange("`pulseless.mmHg`", pulseless?.mmHg, 0, 60);
  for (const { breathsPerMinute, meanMmHg, stMv = {}, qtScale } of segments) {
    checkRange("`breathsPerMinute`", breathsPerMinute, 0, 80);
    checkRange("`meanMmHg`", meanMmHg, 20, 200);
    checkRange("`qtScale`", qtScale, 0.7, 1.6);
    for (const mv of Object.values(stMv)) checkRange("`stMv`", mv, -1, 1);
  }
  for (const { vitals = "off" } of [options, ...segments]) {
    for (const [name, value] of vitals === "off" ? [] : Object.entries(vitals)) {
      if (!isVitalName(name)) refuse(`\`vitals\` names ${name}, which is no vital.`);
      if (value !== null && !isPlausible(name, value)) refuse(`No patient has a \`${name}\` of ${value}.`);
    }
  }
  if (filter) checkRange("`filter.lowPassHz`", filter.lowPassHz ?? Number.NaN, 25, 150);
  if (filter?.response && !Object.hasOwn(RESPONSES, filter.response)) {
    refuse(`\`filter.response\` must be ${Object.keys(RESPONSES).join(" or ")}.`);
  }
  for (const mv of [pacerPulse.mv, pacerPulse.atrialMv]) {
    checkRange("The height of a pacer pulse", mv && Math.abs(mv), 2, 700, " mV");
  }
  checkRange("`pacerPulse.widthMs`", pacerPulse.widthMs, 0.1, 2);
  checkRange("`pacerPulse.overshootMv`", pacerPulse.overshootMv, 0, 700);
  checkRange("`pacerPulse.overshootMs`", pacerPulse.overshootMs, 1, 200);
}
