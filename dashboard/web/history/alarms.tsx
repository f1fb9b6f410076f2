import { useState } from "preact/hooks";
import { Link } from "wouter-preact";
import type { AlarmPage, AlarmView, ListedAlarm } from "../../../protocol/api/alarm-history.ts";
import { PRIORITIES } from "../../../protocol/api/routing.ts";
import { describeEvidence } from "../../../protocol/messages/alarm.ts";
import { alarmTitle } from "../alarms/wording.ts";
import type { Query } from "../api.ts";
import { capitalised, duration, formatDateTime } from "../format.ts";
import { alarms as liveAlarms } from "../live/state.ts";
import { bedLabel } from "../live/ward.ts";
import { patientLabel } from "../review/links.tsx";
import { reviewLink } from "../review/subject.ts";
import { Button } from "../ui/button.tsx";
import type { Options } from "../ui/form.tsx";
import { useKeys } from "../ui/keys.tsx";
import { NARROW_PX, Page, useQuery } from "../ui/page.tsx";
import { Paged } from "../ui/paged.tsx";
import { Table } from "../ui/table.tsx";
import { reviewAlarm } from "./alarm-review.tsx";
import { BedFilter, Filter, KindFilter, TimeFilters, UnitFilter } from "./filters.tsx";
import { MarkTag, VERDICTS } from "./mark.tsx";

const STATES: Options = [
  ["open", "Open"],
  ["ended", "Ended"],
];
const ANSWERS: Options = [
  ["true", "Yes"],
  ["false", "No"],
];

function whyNobodyWasCalled({ late, shelved }: AlarmView): string {
  if (late) return "late data";
  return shelved ? "shelved" : "behind another alarm, or brief";
}

function acknowledgedByCell(alarm: AlarmView) {
  const { acknowledgedBy, answerTimeMs, escalation } = alarm;
  if (acknowledgedBy === null) {
    return escalation ? "No one" : <span class="muted">No one called: {whyNobodyWasCalled(alarm)}</span>;
  }
  return answerTimeMs === null ? acknowledgedBy : `${acknowledgedBy}, after ${duration(answerTimeMs)}`;
}

/** Updates a listed alarm with its live revision, if that is newer. */
function upToDate(listed: ListedAlarm): ListedAlarm {
  return { ...listed, ...liveAlarms.value.find(({ id, revision }) => id === listed.id && revision > listed.revision) };
}

/** The alarms of each stay, the stay with the latest alarm first. */
function byStay(alarms: ListedAlarm[]): ListedAlarm[][] {
  const stayIds = new Set(alarms.map(({ stay }) => stay?.id));
  return [...stayIds].map((id) => alarms.filter(({ stay }) => stay?.id === id));
}

function PatientLink({ alarm: { stay } }: { alarm: ListedAlarm }) {
  if (!stay) return <>{stay === null ? "No stay" : "Not known"}</>;
  return <Link href={reviewLink({ kind: "stays", id: stay.id }, "trends")}>{patientLabel(stay.patient)}</Link>;
}

function AlarmTables({ page, query, reload }: { page: AlarmPage; query: Query; reload: () => void }) {
  const listed = page.alarms.map(upToDate);
  // One bed's history would read as one patient's, so each patient gets a table of their own.
  const groups = query.bed && listed.length > 0 ? byStay(listed) : undefined;
  const alarms = groups?.flat() ?? listed;
  const review = (index: number) => reviewAlarm({ alarms, next: page.next, query, onMarked: reload }, index);
  useKeys({ j: () => alarms.length > 0 && review(0) });
  const table = (rows: ListedAlarm[]) => (
    <Table
      label="Alarms"
      rows={rows}
      empty="No alarms match."
      columns={{
        Raised: ({ raisedMs }) => formatDateTime(raisedMs),
        Bed: ({ bed }) => <span class="unbroken">{bedLabel(bed)}</span>,
        ...(!groups && { Patient: (alarm: ListedAlarm) => <PatientLink alarm={alarm} /> }),
        Alarm: (alarm) => <span class={`tag signal ${alarm.priority}`}>{alarmTitle(alarm)}</span>,
        Evidence: describeEvidence,
        "Alarm held": ({ raisedMs, clearedMs }) => (clearedMs === null ? "Going on" : duration(clearedMs - raisedMs)),
        "Acknowledged by": acknowledgedByCell,
        Mark: ({ mark }) => <MarkTag mark={mark} />,
        Actions: (alarm) => <Button onClick={() => review(alarms.indexOf(alarm))}>Review</Button>,
      }}
    />
  );
  return (
    <>
      {page.partial && <p class="notice">The database does not answer. Only recent alarms are listed.</p>}
      {alarms.length > 0 && (
        <p class="muted needs-keyboard">
          Press <kbd>J</kbd> to step through these alarms.
        </p>
      )}
      {groups?.map((ofStay) => (
        <section key={ofStay[0].id} class="stack">
          <h2>
            <PatientLink alarm={ofStay[0]} />
          </h2>
          {table(ofStay)}
        </section>
      )) ?? table(alarms)}
    </>
  );
}

export function AlarmHistoryPage() {
  const [{ unit, bed, stay, kind, priority, state, acknowledged, mark, from, to }] = useQuery();
  const query = { unit, bed, stay, kind, priority, state, acknowledged, mark, from, to };
  const chosen = Object.values(query).filter(Boolean).length;
  // The filters start closed on a phone, where they would fill the first screen.
  const [filtersOpen] = useState(innerWidth >= NARROW_PX);
  return (
    <Page title="Alarm history">
      <details open={filtersOpen}>
        <summary>Filters{chosen > 0 && ` (${chosen})`}</summary>
        <div class="filters">
          <UnitFilter />
          <BedFilter />
          <KindFilter />
          <Filter label="Priority" name="priority" options={PRIORITIES.map((one) => [one, capitalised(one)])} />
          <Filter label="State" name="state" options={STATES} />
          <Filter label="Acknowledged" name="acknowledged" options={ANSWERS} />
          <Filter label="Mark" name="mark" options={VERDICTS} />
          <TimeFilters />
        </div>
      </details>
      <Paged<AlarmPage> path="/v1/alarms" query={query}>
        {(page, reload) => <AlarmTables page={page} query={query} reload={reload} />}
      </Paged>
    </Page>
  );
}
