import { useState } from "preact/hooks";
import type { AlarmPage, AlarmView } from "../../../protocol/api/alarm-history.ts";
import { PRIORITIES } from "../../../protocol/api/routing.ts";
import { describeEvidence } from "../../../protocol/messages/alarm.ts";
import { AlarmEvidence, AlarmTimeline } from "../alarms/card.tsx";
import { alarmTitle } from "../alarms/wording.ts";
import { url } from "../api.ts";
import { capitalised, duration, formatDateTime } from "../format.ts";
import { alarms as liveAlarms } from "../live/state.ts";
import { bedLabel } from "../live/ward.ts";
import { MomentLink } from "../review/links.tsx";
import { Strip } from "../trace/strip.tsx";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import type { Options } from "../ui/form.tsx";
import { NARROW_PX, Page, useQuery } from "../ui/page.tsx";
import { Paged } from "../ui/paged.tsx";
import { Table } from "../ui/table.tsx";
import { BedFilter, Filter, KindFilter, TimeFilters, UnitFilter } from "./filters.tsx";
import { MarkForm, MarkTag, VERDICTS } from "./mark.tsx";

const STATES: Options = [
  ["open", "Open"],
  ["ended", "Ended"],
];
const ANSWERS: Options = [
  ["true", "Yes"],
  ["false", "No"],
];

function review(alarm: AlarmView, onSaved: () => void): void {
  openDialog(
    `${bedLabel(alarm.bed)} ${alarmTitle(alarm)}, ${formatDateTime(alarm.raisedMs)}`,
    <>
      <AlarmEvidence alarm={alarm} />
      <Strip bed={alarm.sourceBed} onsetMs={alarm.onsetMs} raisedMs={alarm.raisedMs} />
      <MomentLink {...alarm} bed={alarm.sourceBed} stayId={alarm.late ? null : alarm.stayId} />
      <AlarmTimeline alarm={alarm} />
      <MarkForm path={url`/v1/alarms/${alarm.id}`} mark={alarm.mark} onSaved={onSaved} />
    </>,
  );
}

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
function upToDate(listed: AlarmView): AlarmView {
  return { ...listed, ...liveAlarms.value.find(({ id, revision }) => id === listed.id && revision > listed.revision) };
}

function AlarmTable({ page, reload }: { page: AlarmPage; reload: () => void }) {
  return (
    <>
      {page.partial && <p class="notice">The database does not answer. Only recent alarms are listed.</p>}
      <Table
        label="Alarms"
        rows={page.alarms.map(upToDate)}
        empty="No alarms match."
        columns={{
          Raised: ({ raisedMs }) => formatDateTime(raisedMs),
          Bed: ({ bed }) => bedLabel(bed),
          Alarm: (alarm) => <span class={`tag signal ${alarm.priority}`}>{alarmTitle(alarm)}</span>,
          Evidence: describeEvidence,
          Lasted: ({ onsetMs, clearedMs }) => (clearedMs === null ? "Going on" : duration(clearedMs - onsetMs)),
          "Acknowledged by": acknowledgedByCell,
          Mark: ({ mark }) => <MarkTag mark={mark} />,
          Actions: (alarm) => <Button onClick={() => review(alarm, reload)}>Review</Button>,
        }}
      />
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
        {(page, reload) => <AlarmTable page={page} reload={reload} />}
      </Paged>
    </Page>
  );
}
