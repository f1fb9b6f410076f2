import { Link } from "wouter-preact";
import { type Alarm, describeEvidence } from "../../../protocol/messages/alarm.ts";
import { AcknowledgeButton, SilenceTags } from "../alarms/actions.tsx";
import { isLive } from "../alarms/order.ts";
import { alarmClass, alarmStatusText, presentTitle } from "../alarms/wording.ts";
import { url } from "../api.ts";
import { onDuty } from "../live/duties.ts";
import type { Feed, LiveLane } from "../live/feed.ts";
import { feedOf } from "../live/socket.ts";
import { alarmsOf } from "../live/state.ts";
import { occupant, type WardBed } from "../live/ward.ts";
import { LiveTrace } from "../trace/live-trace.tsx";
import { DoubtNotes } from "../ward/doubts.tsx";
import { LikeNameTag } from "../ward/like-names.tsx";
import { mainGroups, Numbers, type VitalGroup } from "./numbers.tsx";
import { NotLiveOverlay, ProfileTags, RhythmAndPvcs, SignalTags, Vitals } from "./vitals.tsx";

/**
 * Lanes in order of use: the chosen ECG lead while it is attached, or else the first that is, then a pulse waveform if
 * there is one, because the pulse helps to tell a real arrhythmia from an artefact.
 */
function bestLanes(feed: Feed, tileLead: string | undefined): LiveLane[] {
  const leads = feed.current.value?.leads;
  // A lead that the monitor has stopped sending is not among the result's, and keeps its lane for a while.
  const isOff = (lane: LiveLane) =>
    leads !== undefined && (leads.find(({ name }) => name === lane.name)?.quality ?? "flat") === "flat";
  const isChosen = (lane: LiveLane) => lane.name.toLowerCase() === tileLead?.toLowerCase();
  const withRole = (role: LiveLane["role"]) => feed.lanes.value.filter((lane) => lane.role === role);
  const ecg = withRole("ecg").sort(
    (a, b) => Number(isOff(a)) - Number(isOff(b)) || Number(isChosen(b)) - Number(isChosen(a)),
  );
  return [
    ...ecg.slice(0, 1),
    ...withRole("arterial"),
    ...withRole("pleth"),
    ...ecg.slice(1),
    ...withRole("respiration"),
    ...withRole("other"),
  ];
}

/** A banner leaves a small tile two lines of numbers, and a pressure takes a whole line. */
function groupsThatFit(bed: WardBed, lanes: number, hasBanner: boolean): VitalGroup[] {
  if (lanes > 1 || !hasBanner) return mainGroups(bed, lanes > 1 ? 5 : 4);
  const three = mainGroups(bed, 3);
  return three.filter(([, names]) => names.length > 1).length > 1 ? mainGroups(bed, 2) : three;
}

function Traces({ bed, count }: { bed: WardBed; count: number }) {
  const feed = feedOf(bed.id);
  return (
    <div class="traces">
      {bestLanes(feed, bed.tileLead)
        .slice(0, count)
        .map((lane, index) => (
          <LiveTrace key={lane.name} feed={feed} lane={lane} beatLabels={index === 0} />
        ))}
      <NotLiveOverlay bed={bed} />
      <p class="profile-tags">
        <ProfileTags bed={bed} />
      </p>
    </div>
  );
}

function Banner({ alarm, others }: { alarm: Alarm; others: Alarm[] }) {
  const present = isLive(alarm) ? undefined : others.find(isLive);
  return (
    <div class={`banner signal ${alarmClass(alarm)}`}>
      <div>
        <p>
          <strong>{presentTitle(alarm)}</strong> {others.length > 0 && <b>+{others.length} </b>}
          <span class="alarm-status">{alarmStatusText(alarm)}</span>
        </p>
        {present ? (
          <p class={`evidence present signal ${present.priority}`}>Now: {presentTitle(present)}</p>
        ) : (
          <p class="evidence">{describeEvidence(alarm)}</p>
        )}
      </div>
      <AcknowledgeButton alarm={alarm} />
    </div>
  );
}

export function Tile({ bed, lanes, banner = true }: { bed: WardBed; lanes: number; banner?: boolean }) {
  const alarms = alarmsOf(bed.id);
  // An alarm that has been answered must not cover one that has not.
  const alarm = alarms.find(({ calling }) => calling) ?? alarms[0];
  const others = alarms.filter((other) => other !== alarm && other.endedMs === null);
  return (
    <section class={`tile ${alarm ? alarmClass(alarm) : ""}`} aria-label={bed.label}>
      <div class="tile-top">
        <div class="tile-head">
          <h2>
            <Link href={url`/beds/${bed.id}`}>{bed.label}</Link>
          </h2>
          <span class="occupant">{occupant(bed)}</span>
          <LikeNameTag bed={bed} brief />
          <SilenceTags bed={bed.id} />
          <SignalTags bed={bed} />
          <span class="nurse">{onDuty(bed, "nurse")}</span>
        </div>
        <p class="tile-rhythm">
          <RhythmAndPvcs bed={bed} />
        </p>
      </div>
      <Traces bed={bed} count={lanes} />
      <div class="readings">
        <Vitals bed={bed} brief />
        <Numbers bed={bed} groups={groupsThatFit(bed, lanes, banner && alarm !== undefined)} />
      </div>
      <DoubtNotes bed={bed} brief />
      {banner && alarm && <Banner alarm={alarm} others={others} />}
    </section>
  );
}
