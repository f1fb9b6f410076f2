import { type Static, Type } from "@sinclair/typebox";
import { StrictObject } from "../../protocol/api/schema.ts";
import { type MonitorAlarm, type Reading, type VitalValues, vitalEntries } from "../../protocol/messages/numbers.ts";
import { VITAL_NAMES, type VitalName, vitalInfo } from "../../protocol/messages/vitals.ts";
import type { Intake, Sender } from "../../protocol/ports/intake.ts";
import { WardbeatError } from "../../support/errors.ts";
import { parseTimeMs, withTimeout } from "../../support/time.ts";
import { quote } from "../files/errors.ts";
import { conversionOf, vitalValue } from "../vital-terms.ts";
import { SenderOptions } from "./sender.ts";

const DURABLE_WITHIN_MS = 10_000;
const notDurable = () =>
  new WardbeatError("store-unavailable", "The numbers are not durable yet. Send them again later.");

function valueSchema(name: VitalName) {
  const { label, unit, range } = vitalInfo(name);
  const description = `${label}: ${range.join(" to ")} ${unit}`;
  // The socket's validator does not know `Nullable`.
  return Type.Optional(Type.Union([Type.Number(), Type.Null()], { description }));
}

export const JsonReading = Type.Object({
  time: Type.String({ description: "When it was measured, in ISO 8601 with a zone" }),
  values: StrictObject(Object.fromEntries(VITAL_NAMES.map((name) => [name, valueSchema(name)]))),
  units: Type.Optional(Type.Record(Type.String(), Type.String(), { examples: [{ temperature: "°F", etco2: "kPa" }] })),
  simulated: Type.Optional(Type.Boolean()),
  ...SenderOptions.properties,
});

export function readingOfJson({ time, values, units = {} }: Static<typeof JsonReading>): Reading {
  const converted = vitalEntries(values as VitalValues).map(([name, value]) => {
    const unit = units[name] ?? "";
    if (!conversionOf(name, unit)) throw new WardbeatError("bad-request", `${quote(unit)} is not a unit of ${name}.`);
    return [name, vitalValue(name, value, unit)];
  });
  if (converted.length === 0)
    throw new WardbeatError("bad-request", `"values" needs one of ${VITAL_NAMES.join(", ")}.`);
  return { timeMs: parseTimeMs(time, "time"), values: Object.fromEntries(converted) };
}

/** Resolves once a message's readings and alarms, if it has any, are durable. */
export async function submitReadings(
  intake: Intake,
  bed: string,
  readings: Reading[],
  sender: Sender,
  alarms: MonitorAlarm[] = [],
): Promise<void> {
  if (readings.length + alarms.length === 0) return;
  await withTimeout(DURABLE_WITHIN_MS, intake.submitNumbers(bed, readings, sender, alarms), notDurable);
}

/** Gathers a message's values into one reading for each moment. */
export class ReadingList {
  private readonly byTime = new Map<number, VitalValues>();

  /** Where a message gives one vital twice, as from two sensors, its first valid value counts. */
  add(timeMs: number, name: VitalName, value: number | null): void {
    const values = this.byTime.get(timeMs) ?? {};
    values[name] ??= value;
    this.byTime.set(timeMs, values);
  }

  get readings(): Reading[] {
    return [...this.byTime].map(([timeMs, values]) => ({ timeMs, values })).sort((a, b) => a.timeMs - b.timeMs);
  }
}
