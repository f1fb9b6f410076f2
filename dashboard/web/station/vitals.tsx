import { Link } from "wouter-preact";
import type { AlarmKind } from "../../../protocol/messages/alarm.ts";
import { CONDITIONS, type ConditionKind, isLethalRhythm } from "../../../protocol/messages/conditions.ts";
import { formatVital, trustedValue } from "../../../protocol/messages/numbers.ts";
import { type Result, RHYTHM_LABELS } from "../../../protocol/messages/result.ts";
import { type VitalName, vitalInfo } from "../../../protocol/messages/vitals.ts";
import { alarmClass } from "../alarms/wording.ts";
import { url } from "../api.ts";
import { duration, formatShortTime } from "../format.ts";
import type { Feed } from "../live/feed.ts";
import { feedOf } from "../live/socket.ts";
import { alarmsOf, lostSinceMs, standbyUntilMs } from "../live/state.ts";
import { isOccupied, isOfOtherUnit, occupant, type WardBed } from "../live/ward.ts";

const RATE_KINDS: AlarmKind[] = ["pacer-not-capturing", "pacer-not-pacing", "rate-low", "rate-high", "svt"];

const BRIEF_VITALS: VitalName[] = ["spo2", "abpMean"];

/** A bed's latest result, or null if it is stale or the connection is down. */
export const liveResultOf = (feed: Feed) => (lostSinceMs.value === null ? feed.current.value : null);

/** The worst active alarm that affects the heart rate. The rate then takes that alarm's colour instead of green. */
const rateAlarm = ({ id }: WardBed) =>
  alarmsOf(id).find(
    ({ kind, clearedMs }) => clearedMs === null && (isLethalRhythm({ kind }) || RATE_KINDS.includes(kind)),
  );

const rhythmText = ({ withoutEcg, rhythm }: Result): string => (withoutEcg ? "No ECG" : RHYTHM_LABELS[rhythm]);

/** The rhythm, and the PVC count or the channel that the rate is taken from. */
export function RhythmAndPvcs({ bed }: { bed: WardBed }) {
  const feed = feedOf(bed.id);
  const result = liveResultOf(feed);
  const rate = result?.heartRateBpm ?? null;
  const sending = lostSinceMs.value === null && feed.silentMs.value === 0;
  if (bed.stay?.noEcg && rate === null) return null;
  return (
    <>
      <span class="rhythm">{result ? rhythmText(result) : sending && "Not analysed"}</span>{" "}
      <span class="caption pvc">
        {result?.rateFromPulse
          ? `Rate from ${result.rateFromPulse}`
          : result && rate !== null && `PVC ${Math.round(result.pvcPerMinute)}/min`}
      </span>
    </>
  );
}

/** The heart rate with its limits. `brief` leaves out the rhythm, which a tile has in its top line. */
export function Vitals({ bed, brief = false }: { bed: WardBed; brief?: boolean }) {
  const feed = feedOf(bed.id);
  const result = liveResultOf(feed);
  const rate = result?.heartRateBpm ?? null;
  const limits = bed.stay?.limits;
  const doubtful = rate === null || feed.delayMinutes.value > 0;
  const pulseChannel = result?.rateFromPulse;
  const alarm = doubtful ? undefined : rateAlarm(bed);
  if (bed.stay?.noEcg && rate === null) return null;
  return (
    <div class={`vitals ${pulseChannel ? "from-pulse" : ""} ${doubtful ? "doubtful" : (alarm?.priority ?? "")}`}>
      <p class="caption">
        <span>{pulseChannel ? "Pulse" : "HR"}</span>
        {limits && <span title="Alarm limits">{`${limits.rateLowBpm}–${limits.rateHighBpm}`}</span>}
      </p>
      <p class="rate">
        <span class={alarm?.calling ? `breach signal ${alarmClass(alarm)}` : ""}>
          {rate === null ? "--" : Math.round(rate)}
        </span>
      </p>
      {!brief && <RhythmAndPvcs bed={bed} />}
    </div>
  );
}

/** The rate, the rhythm and the main vitals on one line. */
export function presentReading(bed: WardBed): string {
  const feed = feedOf(bed.id);
  const result = feed.delayMinutes.value > 0 ? null : liveResultOf(feed);
  const rate = result?.heartRateBpm ?? null;
  const source = result?.rateFromPulse ? " by pulse" : "";
  const now = result && `Now ${rate === null ? "" : `${Math.round(rate)}/min${source}, `}${rhythmText(result)}`;
  const others = BRIEF_VITALS.flatMap((name) => {
    const value = trustedValue(result?.vitals?.[name]);
    return value === null ? [] : ` · ${vitalInfo(name).label} ${formatVital(name, value)}`;
  });
  return `${now ?? "No live reading"}${others.join("")}`;
}

/** The patient's name and present reading, for places with no room for a tile. */
export function CurrentReading({ bed }: { bed: WardBed }) {
  return (
    <Link href={url`/beds/${bed.id}`}>
      {occupant(bed)}
      {bed.doubts.length > 0 && " (check patient)"} · {presentReading(bed)}
    </Link>
  );
}

/** Covers a bed's traces while they are not live, and says why. */
export function NotLiveOverlay({ bed }: { bed: WardBed }) {
  const silentMs = feedOf(bed.id).silentMs.value;
  const untilMs = standbyUntilMs(bed.id);
  if (lostSinceMs.value !== null) return <p class="not-live-overlay warn">Not live</p>;
  if (silentMs === 0) return null;
  if (isOfOtherUnit(bed.id)) return <p class="not-live-overlay warn">Not in your units</p>;
  if (untilMs) return <p class="not-live-overlay">Standby until {formatShortTime(untilMs)}</p>;
  if (bed.stay?.noEcg && feedOf(bed.id).current.value) return <p class="not-live-overlay">Numbers only</p>;
  if (!isOccupied(bed)) return <p class="not-live-overlay">Empty bed</p>;
  return <p class="not-live-overlay warn">No signal {Number.isFinite(silentMs) && `for ${duration(silentMs)}`}</p>;
}

/** Tags that say when a bed's signal is on standby, delayed or simulated, and what is special about its stay. */
export function SignalTags({ bed }: { bed: WardBed }) {
  const { simulated, delayMinutes, silentMs } = feedOf(bed.id);
  return (
    <>
      {standbyUntilMs(bed.id) && silentMs.value === 0 && <span class="tag warn">Standby</span>}
      {delayMinutes.value > 0 && <span class="tag warn">Signal {duration(delayMinutes.value * 60_000)} old</span>}
      {bed.stay?.paced === "yes" && <span class="tag">Pacemaker</span>}
      {bed.stay?.noEcg && <span class="tag">No ECG</span>}
      {simulated.value && <span class="tag">Simulated</span>}
    </>
  );
}

/** Tags for what a nurse must know of a bed's alarms: the kinds that are set otherwise, and that they are for adults. */
export function ProfileTags({ bed }: { bed: WardBed }) {
  return (
    <>
      {bed.stay?.child && (
        <span class="tag warn" title="The analysis and its default limits were made for adults.">
          Child: adult analysis
        </span>
      )}
      {Object.entries(bed.stay?.profile ?? {}).map(([kind, { priority, reason }]) => (
        <span key={kind} class={priority === "off" ? "tag warn" : "tag"} title={reason}>
          {priority === "off" ? "Alarm off" : `Set to ${priority}`}: {CONDITIONS[kind as ConditionKind].label}
        </span>
      ))}
    </>
  );
}
