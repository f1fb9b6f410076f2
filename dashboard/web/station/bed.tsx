import { Link, useParams } from "wouter-preact";
import { vitalInfo } from "../../../protocol/messages/vitals.ts";
import { AudioPauseButton, SilenceTags } from "../alarms/actions.tsx";
import { AlarmCard } from "../alarms/card.tsx";
import { can, withQuery } from "../api.ts";
import { onDuty } from "../live/duties.ts";
import type { LiveLane } from "../live/feed.ts";
import { feedOf, useWatchedBeds } from "../live/socket.ts";
import { alarmsOf, lastTick } from "../live/state.ts";
import { beds, isOccupied, isOfOtherUnit, occupant, unitName, type WardBed } from "../live/ward.ts";
import { ReviewLinks } from "../review/links.tsx";
import { LiveTrace } from "../trace/live-trace.tsx";
import { Button } from "../ui/button.tsx";
import { type Options, Select } from "../ui/form.tsx";
import { Page, useNarrowerThan, useQuery, useTitle } from "../ui/page.tsx";
import { DoubtNotes } from "../ward/doubts.tsx";
import { LikeNameTag } from "../ward/like-names.tsx";
import { PACED_LABELS } from "../ward/paced.tsx";
import { MonitoringActions, StayActions } from "../ward/stay-actions.tsx";
import { BedAlarms } from "./bed-alarms.tsx";
import { groupsOf, Numbers } from "./numbers.tsx";
import { StPanel } from "./st-panel.tsx";
import { askForTileLead } from "./tile-lead.tsx";
import { liveResultOf, NotLiveOverlay, ProfileTags, SignalTags, Vitals } from "./vitals.tsx";

const GAINS: Options = [[0, "Auto"], ...[2.5, 5, 10, 20, 40].map((gain) => [gain, `${gain} mm/mV`] as const)];
const SPEEDS: Options = [6.25, 12.5, 25, 50].map((speed) => [speed, `${speed} mm/s`]);
/** With more lanes than this, the page uses two columns. */
const ONE_COLUMN_LANES = 7;
/** Below this width, bed.css puts the alarms above the traces. */
const ONE_COLUMN_PX = 1100;
const LEAD_ORDER = "I II III AVR AVL AVF V1 V2 V3 V4 V5 V6".split(" ");

/**
 * Sort order: ECG leads with non-standard names, then the standard 12 leads in their usual order, then other channels.
 */
const sortRankOf = ({ role, name }: LiveLane): number =>
  role === "ecg" ? LEAD_ORDER.indexOf(name.toUpperCase()) : LEAD_ORDER.length;

const choice = (options: Options, asked: string | undefined, otherwise: number): number =>
  options.some(([value]) => String(value) === asked) ? Number(asked) : otherwise;

export function BedPage() {
  const { bed: id = "" } = useParams();
  const bed = beds.value.get(id);
  useWatchedBeds([id]);
  if (isOfOtherUnit(id) && alarmsOf(id).length > 0) {
    return (
      <Page title={id}>
        {alarmsOf(id).map((alarm) => (
          <AlarmCard key={alarm.id} alarm={alarm} />
        ))}
      </Page>
    );
  }
  if (bed) return <Bed bed={bed} />;
  return (
    <Page title={id}>
      <p class="empty">{lastTick.value ? "There is no such bed in your units." : "Connecting…"}</p>
    </Page>
  );
}

function Bed({ bed }: { bed: WardBed }) {
  const [query, setQuery] = useQuery();
  const feed = feedOf(bed.id);
  const lanes = feed.lanes.value.toSorted((a, b) => sortRankOf(a) - sortRankOf(b));
  const mmPerMv = choice(GAINS, query.gain, 0);
  const mmPerSecond = choice(SPEEDS, query.speed, 25);
  const groups = groupsOf(bed);
  // Traces that have stopped are covered, so their numbers move to the side.
  const laneOf = ([, [name]]: (typeof groups)[number]) =>
    feed.silentMs.value === 0 ? lanes.find(({ role }) => role === vitalInfo(name).wave) : undefined;
  const alarms = alarmsOf(bed.id);
  const inOneColumn = useNarrowerThan(ONE_COLUMN_PX);
  useTitle(bed.label);
  return (
    <div class="bed">
      <div class="row bed-head">
        <h1>{bed.label}</h1>
        <span class="occupant">{occupant(bed)}</span>
        <LikeNameTag bed={bed} />
        <SignalTags bed={bed} />
        <ProfileTags bed={bed} />
        <SilenceTags bed={bed.id} full />
        <div class="row toolbar">
          <Select label="Gain" options={GAINS} value={mmPerMv} onPick={(gain) => setQuery({ gain })} />
          <Select label="Sweep" options={SPEEDS} value={mmPerSecond} onPick={(speed) => setQuery({ speed })} />
        </div>
      </div>
      <div
        class={lanes.length > ONE_COLUMN_LANES ? "traces many" : "traces"}
        style={{ "--rows": Math.ceil(lanes.length / 2) }}
      >
        {lanes.map((lane, index) => (
          <LiveTrace
            key={lane.name}
            feed={feed}
            lane={lane}
            mmPerMv={mmPerMv}
            mmPerSecond={mmPerSecond}
            beatLabels={index === 0}
          >
            <Numbers bed={bed} groups={groups.filter((group) => laneOf(group) === lane)} full />
          </LiveTrace>
        ))}
        <NotLiveOverlay bed={bed} />
      </div>
      <div class="stack bed-side">
        <Vitals bed={bed} />
        <Numbers bed={bed} groups={groups.filter((group) => !laneOf(group))} full />
        {inOneColumn
          ? alarms.length > 0 && <BedAlarms bed={bed} alarms={alarms} />
          : alarms.map((alarm) => <AlarmCard key={alarm.id} alarm={alarm} />)}
        <DoubtNotes bed={bed} />
        <StPanel bed={bed} />
        <div class="row">
          {isOccupied(bed) && <AudioPauseButton bed={bed.id} />}
          <MonitoringActions bed={bed} />
          {can("care") && <Button onClick={() => askForTileLead(bed)}>Tile's lead</Button>}
        </div>
        <Facts bed={bed} />
        <div class="row">
          <StayActions bed={bed} />
        </div>
        {can("history") && (
          <nav class="row" aria-label="This bed's past">
            <ReviewLinks bed={bed.id} stayId={bed.stay?.id} />
            <Link href={withQuery("/alarms", { bed: bed.id })}>Alarm history</Link>
          </nav>
        )}
      </div>
    </div>
  );
}

function Facts({ bed }: { bed: WardBed }) {
  const leads = liveResultOf(feedOf(bed.id))?.leads ?? [];
  const poor = leads.filter(({ quality }) => quality !== "good").map(({ name, quality }) => `${name} ${quality}`);
  const facts = {
    Signal: poor.join(", ") || (leads.length > 0 ? "Good" : ""),
    Unit: unitName(bed.unit),
    Identifier: bed.stay?.patient?.identifier,
    Born: bed.stay?.patient?.birthDate,
    Pacemaker: bed.stay && PACED_LABELS[bed.stay.paced],
    Nurse: onDuty(bed, "nurse") || "Nobody assigned",
    Buddy: onDuty(bed, "buddy"),
    Charge: onDuty(bed, "charge"),
  };
  return (
    <dl class="facts">
      {Object.entries(facts).flatMap(([term, value]) =>
        value ? [<dt key={term}>{term}</dt>, <dd key={`${term}=`}>{value}</dd>] : [],
      )}
    </dl>
  );
}
