import { Link } from "wouter-preact";
import { MEASURES, type SearchMeasure, type SearchPage, type StayMatch } from "../../../protocol/api/review.ts";
import { CONDITIONS } from "../../../protocol/messages/conditions.ts";
import { formatShortDateTime, iso, plural } from "../format.ts";
import { TimeFilters, UnitFilter } from "../history/filters.tsx";
import { Field, type Options, Select } from "../ui/form.tsx";
import { Page, useQuery } from "../ui/page.tsx";
import { Paged } from "../ui/paged.tsx";
import { FindPatient } from "./find-patient.tsx";
import { StayTable } from "./stay-table.tsx";
import { reviewLink } from "./subject.ts";

/** Each searchable measure, the side of the threshold to search, and the default threshold. */
const THRESHOLDS: [SearchMeasure, "above" | "below", number][] = [
  ["pvcPerMinute", "above", 10],
  ["heartRate", "above", 140],
  ["heartRate", "below", 45],
  ["qtcMs", "above", 500],
  ["stMv", "above", 0.2],
];
/** These cannot be searched: the router raises them, so they are not in a stay's analysis results. */
const UNSEARCHABLE_KINDS = ["no-data", "delivery-failed", "no-recipient"];
const QUESTIONS: Options = [
  ["", "Anything"],
  ...THRESHOLDS.map(([measure, side]) => [`${measure} ${side}`, `${MEASURES[measure].label} ${side}…`] as const),
  ...Object.entries(CONDITIONS).flatMap(([kind, { label }]) =>
    UNSEARCHABLE_KINDS.includes(kind) ? [] : [[kind, label] as const],
  ),
];

export function SearchStaysPage() {
  const [{ unit, from, to, kind, measure, above, below }, setQuery] = useQuery();
  const side = below === undefined ? "above" : "below";
  const measured = MEASURES[measure as SearchMeasure] as (typeof MEASURES)[SearchMeasure] | undefined;
  const ask = (question: string) => {
    const [measure, side, value] = THRESHOLDS.find((one) => `${one[0]} ${one[1]}` === question) ?? [];
    const asked = measure && side ? { measure, [side]: String(value) } : { kind: question };
    setQuery({ kind: "", measure: "", above: "", below: "", ...asked });
  };
  const found = ({ stay, count, at, value }: StayMatch) =>
    at && (
      <>
        {measured
          ? `${plural(count ?? 0, "minute")}; worst ${value} ${measured.unit}`
          : `${plural(count ?? 0, "episode")}; latest`}
        ,{" "}
        <Link
          href={reviewLink({ kind: "stays", id: stay }, "ecg", { at: measured ? iso(Date.parse(at) + 30_000) : at })}
        >
          {formatShortDateTime(at)}
        </Link>
      </>
    );
  return (
    <Page title="Review a stay">
      <FindPatient />
      <h2>Stays by what happened</h2>
      <div class="filters">
        <UnitFilter />
        <Select
          label="Stays with"
          options={QUESTIONS}
          value={measured ? `${measure} ${side}` : (kind ?? "")}
          onPick={ask}
        />
        {measured && (
          <Field
            key={`${measure} ${side}`}
            label={`Threshold (${measured.unit})`}
            type="number"
            step="any"
            initial={above ?? below}
            onChange={({ currentTarget: { value } }) => {
              if (value) setQuery({ [side]: value });
            }}
          />
        )}
        <TimeFilters />
      </div>
      {!from && <p class="muted">In the {to ? "24 hours before that time" : "last 24 hours"}.</p>}
      <Paged<SearchPage> path="/v1/search" query={{ unit, from, to, kind, measure, above, below }}>
        {({ stays }) => (
          <StayTable
            label="Stays"
            stays={stays}
            empty="No stay matches."
            found={kind || measured ? found : undefined}
          />
        )}
      </Paged>
    </Page>
  );
}
