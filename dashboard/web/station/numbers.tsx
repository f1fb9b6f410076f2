import type { Alarm } from "../../../protocol/messages/alarm.ts";
import { isAboutVitals } from "../../../protocol/messages/conditions.ts";
import { formatVital, type Vital, type Vitals, vitalEntries } from "../../../protocol/messages/numbers.ts";
import {
  VITAL_LIMITS,
  VITAL_NAMES,
  type VitalName,
  vitalGroups,
  vitalInfo,
} from "../../../protocol/messages/vitals.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import { alarmClass } from "../alarms/wording.ts";
import { duration } from "../format.ts";
import { feedOf } from "../live/socket.ts";
import { alarmsOf, lostSinceMs } from "../live/state.ts";
import type { WardBed } from "../live/ward.ts";

export type VitalGroup = ReturnType<typeof vitalGroups>[number];

const ALL_GROUPS = new Map(vitalGroups(VITAL_NAMES));

/** What stands for each vital when the bed's results have stopped, or are not of the present. */
const NOT_CURRENT: Vital = { value: null, source: "monitor", ageMs: 0, quality: "stale" };

/** Each vital that the bed has had. One that is not current has no value. */
export function vitalsOf({ id }: WardBed): Vitals {
  const { current, result, delayMinutes } = feedOf(id);
  const live = lostSinceMs.value === null && delayMinutes.value === 0 ? current.value : null;
  return live?.vitals ?? Object.fromEntries(vitalEntries(result.value?.vitals).map(([name]) => [name, NOT_CURRENT]));
}

export const groupsOf = (bed: WardBed): VitalGroup[] => vitalGroups(vitalEntries(vitalsOf(bed)).map(([name]) => name));

/** The worst alarm whose evidence says that this vital is in breach now. */
function alarmOf({ id }: WardBed, name: VitalName): Alarm | undefined {
  return alarmsOf(id).find(
    (alarm) =>
      alarm.clearedMs === null &&
      isAboutVitals(alarm) &&
      (name in alarm.evidence.values || (alarm.kind === "apnoea" && name === "respRate")),
  );
}

/** Up to `count` of the bed's groups, in their usual order. One that is in alarm is never left out. */
export function mainGroups(bed: WardBed, count: number): VitalGroup[] {
  const hasHeartRate = typeof feedOf(bed.id).current.value?.heartRateBpm === "number";
  const rank = ([, names]: VitalGroup): number => {
    if (names.some((name) => alarmOf(bed, name))) return 0;
    // These only repeat the heart rate.
    if (hasHeartRate && names.every((name) => vitalInfo(name).unit === "bpm")) return Infinity;
    return 1;
  };
  const groups = groupsOf(bed);
  const kept = groups
    .filter((group) => rank(group) < Infinity)
    .sort((a, b) => rank(a) - rank(b))
    .slice(0, count);
  return groups.filter((group) => kept.includes(group));
}

function Value({ bed, name, vital }: { bed: WardBed; name: VitalName; vital?: Vital }) {
  const alarm = alarmOf(bed, name);
  const value = vital?.value ?? null;
  return (
    <span data-vital={name} class={alarm && `breach signal ${alarmClass(alarm)}`}>
      {value === null ? "--" : formatVital(name, value)}
    </span>
  );
}

function noteOf(name: VitalName, vital: Vital): string {
  if (vital.reason) return vital.reason;
  if (!vitalInfo(name).intermittent || vital.value === null) return "";
  return vital.ageMs < MINUTE_MS ? "now" : `${duration(Math.floor(vital.ageMs / MINUTE_MS) * MINUTE_MS)} ago`;
}

function limitsOf({ stay }: WardBed, names: VitalName[]): string {
  const ofFirst = VITAL_LIMITS.filter(({ vital, alarm }) => vital === names[0] && alarm.priority !== "high");
  if (!stay || ofFirst.length === 0) return "";
  const [low, high] = ofFirst.map(({ name }) => stay.limits[name]);
  return high === undefined ? `≥${low}` : `${low}–${high}`;
}

function Group({ bed, group: [short, names], full }: { bed: WardBed; group: VitalGroup; full: boolean }) {
  const vitals = vitalsOf(bed);
  const [first] = names;
  const { label, unit, colour } = vitalInfo(first);
  // A pressure is written as systolic/diastolic (mean), even if the monitor sends only some of them.
  const parts = ALL_GROUPS.get(short) ?? names;
  const value = (name: VitalName) => <Value bed={bed} name={name} vital={vitals[name]} />;
  const isDoubtful = names.some((name) => vitals[name]?.quality === "doubtful");
  const isBlank = names.every((name) => vitals[name]?.value === null);
  return (
    <div class={`number ${parts.length > 1 ? "wide" : ""}`} style={{ color: isBlank ? undefined : colour }}>
      <p class="caption">
        <abbr title={`${parts.length > 1 ? short : label}, ${unit}`}>{short}</abbr>
        <span>{noteOf(first, vitals[first] ?? NOT_CURRENT) || (full && limitsOf(bed, names))}</span>
      </p>
      <p class="value">
        {value(parts[0])}
        {parts[1] && <>/{value(parts[1])}</>}
        {parts[2] && <small> ({value(parts[2])})</small>}
        {isDoubtful && "?"}
      </p>
    </div>
  );
}

/** Groups of a bed's vitals, each in its usual colour. `full` adds their limits. */
export function Numbers({ bed, groups, full = false }: { bed: WardBed; groups: VitalGroup[]; full?: boolean }) {
  if (groups.length === 0) return null;
  return (
    <div class="numbers">
      {groups.map((group) => (
        <Group key={group[0]} bed={bed} group={group} full={full} />
      ))}
    </div>
  );
}
