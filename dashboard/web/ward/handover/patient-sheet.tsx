import type { ComponentChildren } from "preact";
import { Link } from "wouter-preact";
import type { AlarmTally, Handover } from "../../../../protocol/api/handover.ts";
import type { Stay } from "../../../../protocol/api/ward.ts";
import { describeEvidence } from "../../../../protocol/messages/alarm.ts";
import { CONDITIONS } from "../../../../protocol/messages/conditions.ts";
import { RHYTHM_LABELS } from "../../../../protocol/messages/result.ts";
import { MINUTE_MS } from "../../../../support/time.ts";
import { SilenceTags } from "../../alarms/actions.tsx";
import { alarmClass, alarmStatusText, alarmTitle, presentTitle } from "../../alarms/wording.ts";
import { url, withQuery } from "../../api.ts";
import { formatShortDateTime, formatShortTime, preciseDuration } from "../../format.ts";
import { onDuty } from "../../live/duties.ts";
import { shownAlarms } from "../../live/state.ts";
import { occupant, type WardBed } from "../../live/ward.ts";
import { ReviewLinks } from "../../review/links.tsx";
import { ProfileTags, presentReading, SignalTags } from "../../station/vitals.tsx";
import { Strip } from "../../trace/strip.tsx";
import { Loaded, useLoad } from "../../ui/load.tsx";
import { Table } from "../../ui/table.tsx";
import { DoubtNotes } from "../doubts.tsx";
import { LikeNameTag } from "../like-names.tsx";
import { Changes } from "./changes.tsx";
import { ShiftTrends } from "./shift-trends.tsx";

const SINCE_TEXTS: Record<Handover["since"], string> = {
  shift: "Since the shift began,",
  admission: "Since admission,",
  usual: "No nurse's shift is known. Since",
  asked: "Since",
};

const Part = ({ title, children }: { title: string; children: ComponentChildren }) => (
  <div class="stack part">
    <h3>{title}</h3>
    {children}
  </div>
);

function Rhythms({ handover: { rhythms, from, to } }: { handover: Handover }) {
  const unanalysedMs = Date.parse(to) - Date.parse(from) - 1000 * rhythms.reduce((sum, one) => sum + one.seconds, 0);
  return (
    <ul>
      {rhythms.map(({ rhythm, seconds, lastAt }) => (
        <li key={rhythm}>
          <b>{RHYTHM_LABELS[rhythm]}</b> for {preciseDuration(1000 * seconds)}, last at {formatShortTime(lastAt)}
        </li>
      ))}
      {(unanalysedMs > MINUTE_MS || rhythms.length === 0) && (
        <li>No ECG was analysed for {preciseDuration(unanalysedMs)}</li>
      )}
    </ul>
  );
}

function countText({ count, unanswered, markedFalse }: AlarmTally): string {
  const notes = [unanswered > 0 && `${unanswered} unanswered`, markedFalse > 0 && `${markedFalse} marked false`];
  return notes.some(Boolean) ? `${count} (${notes.filter(Boolean).join(", ")})` : String(count);
}

function Alarms({ label, alarms }: { label: string; alarms: AlarmTally[] }) {
  const gravest = alarms.find(
    ({ kind, latest }) => latest.priority === "high" && !CONDITIONS[kind].technical && latest.mark?.verdict !== false,
  )?.latest;
  if (alarms.length === 0) return <p>None.</p>;
  return (
    <>
      <Table
        label={`Alarms of ${label}`}
        rows={alarms}
        columns={{
          Alarm: ({ latest }) => <span class={`tag signal ${latest.priority}`}>{alarmTitle(latest)}</span>,
          "How many": countText,
          Latest: ({ latest }) => `At ${formatShortTime(latest.raisedMs)} · ${describeEvidence(latest)}`,
        }}
      />
      {gravest && (
        <>
          <p>
            {CONDITIONS[gravest.kind].label} at {formatShortTime(gravest.raisedMs)}:
          </p>
          <Strip bed={gravest.sourceBed} onsetMs={gravest.onsetMs} raisedMs={gravest.raisedMs} />
        </>
      )}
    </>
  );
}

interface Props {
  bed: WardBed & { stay: Stay };
  /** In place of the shift's start. */
  from?: string;
  /** Printed under the sheet. */
  footer: string;
}

export function PatientSheet({ bed, from, footer }: Props) {
  const { stay } = bed;
  const load = useLoad<Handover>(withQuery(url`/v1/stays/${stay.id}/handover`, { from }));
  const nurse = onDuty(bed, "nurse");
  const details = [
    stay.patient?.identifier,
    stay.patient?.birthDate && `born ${stay.patient.birthDate}`,
    `admitted ${formatShortDateTime(stay.admittedAt)}`,
    nurse ? `with ${nurse}` : "with no nurse",
  ];
  return (
    <article class="card stack patient-sheet" aria-label={`Handover of ${bed.label}`}>
      <div class="row">
        <h2>
          <Link href={url`/beds/${bed.id}`}>{bed.label}</Link> {occupant(bed)}
        </h2>
        <span class="muted">{details.filter(Boolean).join(", ")}</span>
        <LikeNameTag bed={bed} />
        <SignalTags bed={bed} />
        <ProfileTags bed={bed} />
        <SilenceTags bed={bed.id} full />
      </div>
      <DoubtNotes bed={bed} />
      <p class="present">{presentReading(bed)}</p>
      {shownAlarms.value
        .filter((alarm) => alarm.bed === bed.id)
        .map((alarm) => (
          <p key={alarm.id} class={`open-alarm signal ${alarmClass(alarm)}`}>
            <strong>{presentTitle(alarm)}</strong>, open since {formatShortDateTime(alarm.raisedMs)}.{" "}
            {alarmStatusText(alarm)}
          </p>
        ))}
      <Loaded from={load}>
        {(handover) => (
          <>
            <p class="muted">
              {SINCE_TEXTS[handover.since]} {formatShortDateTime(handover.from)}
            </p>
            <div class="parts">
              <div class="stack">
                <Part title="Rhythm">
                  <Rhythms handover={handover} />
                </Part>
                <Part title="Trends">
                  <ShiftTrends label={bed.label} handover={handover} />
                </Part>
                <Part title="Limits and settings">
                  <Changes unit={bed.unit} handover={handover} />
                </Part>
              </div>
              <Part title="Alarms">
                <Alarms label={bed.label} alarms={handover.alarms} />
              </Part>
            </div>
            <p class="row sheet-links">
              <ReviewLinks bed={bed.id} stayId={stay.id} />
              <Link href={withQuery("/alarms", { stay: stay.id, from: handover.from })}>Alarm history</Link>
            </p>
          </>
        )}
      </Loaded>
      {/* It names the patient again, because a long sheet runs on to a second page. */}
      <p class="print-only">
        {[bed.label, occupant(bed), stay.patient?.identifier].filter(Boolean).join(", ")}. Strips are not to scale.{" "}
        {footer}
      </p>
    </article>
  );
}
