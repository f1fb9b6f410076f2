import { Link } from "wouter-preact";
import type { BurdenReport, BurdenRow } from "../../../protocol/api/alarm-history.ts";
import { CONDITIONS } from "../../../protocol/messages/conditions.ts";
import { type Query, withQuery } from "../api.ts";
import { capitalised, duration, formatShortDateTime } from "../format.ts";
import { bedLabel } from "../live/ward.ts";
import { Loaded, useLoad } from "../ui/load.tsx";
import { Page, Section, useQuery } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";
import { TimeFilters, UnitFilter } from "./filters.tsx";

const seconds = (value: number | null): string => (value === null ? "–" : duration(value * 1000));
const perBedDay = (row: BurdenRow): string => row.perBedDay?.toFixed(1) ?? "–";

/** `filter` is the query that lists the row's alarms on the history page. */
type NamedRow = BurdenRow & { name: string; filter: Query };

function Breakdown({
  title,
  heading,
  rows,
  scope,
}: {
  title: string;
  heading: string;
  rows: NamedRow[];
  scope: Query;
}) {
  const most = Math.max(...rows.map(({ alarms }) => alarms));
  return (
    <Section title={title}>
      <Table
        label={title}
        rows={rows}
        empty="No alarms in this time."
        columns={{
          [heading]: ({ name, filter }) => <Link href={withQuery("/alarms", { ...scope, ...filter })}>{name}</Link>,
          Alarms: ({ alarms }) => (
            <span class="bar" style={{ "--share": alarms / most }}>
              {alarms}
            </span>
          ),
          "A bed-day": perBedDay,
          "Called someone": ({ called }) => called,
          Escalated: ({ escalated }) => escalated,
          "Median answer": (row) => seconds(row.answerSecondsMedian),
          "Monitor's, in doubt": ({ doubted }) => doubted,
          "Marked true / false": ({ markedTrue, markedFalse }) => `${markedTrue} / ${markedFalse}`,
        }}
      />
    </Section>
  );
}

function Report({ report, unit }: { report: BurdenReport; unit?: string }) {
  const { from, to, total, priorities, kinds, beds } = report;
  const scope = { unit, from, to };
  const figures = {
    Alarms: total.alarms,
    "Alarms a bed-day": perBedDay(total),
    Acknowledged: total.acknowledged,
    Escalated: total.escalated,
    "Median answer time": seconds(total.answerSecondsMedian),
    "Nine in ten within": seconds(total.answerSecondsP90),
  };
  return (
    <>
      <p class="muted">
        {formatShortDateTime(from)} to {formatShortDateTime(to)}: {report.bedDays.toFixed(2)} bed-days.
      </p>
      <dl class="figures">
        {Object.entries(figures).map(([term, value]) => (
          <div key={term} class="card">
            <dt>{term}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      <Breakdown
        title="By priority"
        heading="Priority"
        scope={scope}
        rows={priorities.map((row) => ({
          ...row,
          name: capitalised(row.priority),
          filter: { priority: row.priority },
        }))}
      />
      <Breakdown
        title="Noisiest kinds"
        heading="Kind"
        scope={scope}
        rows={kinds.map((row) => ({ ...row, name: CONDITIONS[row.kind].label, filter: { kind: row.kind } }))}
      />
      <Breakdown
        title="Noisiest beds"
        heading="Bed"
        scope={scope}
        rows={beds.map((row) => ({ ...row, name: bedLabel(row.bed), filter: { bed: row.bed } }))}
      />
    </>
  );
}

export function BurdenPage() {
  const [{ unit, from, to }] = useQuery();
  const load = useLoad<BurdenReport>(withQuery("/v1/reports/alarm-burden", { unit, from, to }));
  return (
    <Page title="Alarm burden">
      <div class="filters">
        <UnitFilter />
        <TimeFilters />
      </div>
      <Loaded from={load}>{(report) => <Report report={report} unit={unit} />}</Loaded>
    </Page>
  );
}
