import { Link } from "wouter-preact";
import type { AlarmKind } from "../../../protocol/messages/alarm.ts";
import { RHYTHM_LABELS } from "../../../protocol/messages/result.ts";
import { url } from "../api.ts";
import { duration, formatShortTime } from "../format.ts";
import type { Feed } from "../live/feed.ts";
import { feedOf } from "../live/socket.ts";
import { alarmsOf, lostSinceMs, standbyUntilMs } from "../live/state.ts";
import { isOccupied, isOfOtherUnit, occupant, type WardBed } from "../live/ward.ts";

const RATE_KINDS: AlarmKind[] = ["pacer-not-capturing", "pacer-not-pacing", "rate-low", "rate-high", "svt"];

/** A bed's latest result, or null if it is stale or the connection is down. */
export const liveResultOf = (feed: Feed) => (lostSinceMs.value === null ? feed.current.value : null);

/** The worst active alarm that affects the heart rate. The rate then takes that alarm's colour instead of green. */
const rateAlarm = ({ id }: WardBed) =>
  alarmsOf(id).find(
    ({ kind, priority, clearedMs }) => clearedMs === null && (priority === "high" || RATE_KINDS.includes(kind)),
  );

export function Vitals({ bed }: { bed: WardBed }) {
  const feed = feedOf(bed.id);
  const result = liveResultOf(feed);
  const rate = result?.heartRateBpm ?? null;
  const limits = bed.stay?.limits;
  const sending = lostSinceMs.value === null && feed.silentMs.value === 0;
  const doubtful = rate === null || feed.delayMinutes.value > 0;
  const pulseChannel = result?.rateFromPulse;
  return (
    <div
      class={`vitals ${pulseChannel ? "from-pulse" : ""} ${doubtful ? "doubtful" : (rateAlarm(bed)?.priority ?? "")}`}
    >
      <p class="caption">
        <span>{pulseChannel ? "Pulse" : "HR"}</span>
        {limits && <span title="Alarm limits">{`${limits.rateLowBpm}–${limits.rateHighBpm}`}</span>}
      </p>
      <p class="rate">{rate === null ? "--" : Math.round(rate)}</p>
      <p class="rhythm">{result ? RHYTHM_LABELS[result.rhythm] : sending && "Not analysed"}</p>
      {pulseChannel ? (
        <p class="caption pvc">Rate from {pulseChannel}</p>
      ) : (
        <p class="caption pvc">{result && rate !== null && `PVC ${Math.round(result.pvcPerMinute)}/min`}</p>
      )}
    </div>
  );
}

/** The patient's name, rate and rhythm on one line, for places with no room for a tile. */
export function CurrentReading({ bed }: { bed: WardBed }) {
  const feed = feedOf(bed.id);
  const result = feed.delayMinutes.value > 0 ? null : liveResultOf(feed);
  const rate = result?.heartRateBpm ?? null;
  const source = result?.rateFromPulse ? " by pulse" : "";
  const now =
    result && `Now ${rate === null ? "" : `${Math.round(rate)}/min${source}, `}${RHYTHM_LABELS[result.rhythm]}`;
  return (
    <Link href={url`/beds/${bed.id}`}>
      {occupant(bed)}
      {bed.doubts.length > 0 && " (check patient)"} · {now ?? "No live reading"}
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
  if (!isOccupied(bed)) return <p class="not-live-overlay">Empty bed</p>;
  return <p class="not-live-overlay warn">No signal {Number.isFinite(silentMs) && `for ${duration(silentMs)}`}</p>;
}

/** Tags that say when a bed's signal is on standby, delayed or simulated, and that its patient has a pacemaker. */
export function SignalTags({ bed }: { bed: WardBed }) {
  const { simulated, delayMinutes, silentMs } = feedOf(bed.id);
  return (
    <>
      {standbyUntilMs(bed.id) && silentMs.value === 0 && <span class="tag warn">Standby</span>}
      {delayMinutes.value > 0 && <span class="tag warn">Signal {duration(delayMinutes.value * 60_000)} old</span>}
      {bed.stay?.paced === "yes" && <span class="tag">Pacemaker</span>}
      {simulated.value && <span class="tag">Simulated</span>}
    </>
  );
}
