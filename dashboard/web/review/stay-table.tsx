import type { ComponentChildren } from "preact";
import { Link } from "wouter-preact";
import type { FoundStay } from "../../../protocol/api/review.ts";
import { formatShortDateTime } from "../format.ts";
import { bedLabel } from "../live/ward.ts";
import { Table } from "../ui/table.tsx";
import { reviewLink } from "./subject.ts";

interface Props<Stay> {
  label: string;
  stays: Stay[];
  empty: string;
  /** What matched in a stay, for a column of its own. */
  found?: (stay: Stay) => ComponentChildren;
}

/** A search may reach back over years. */
function dateAndTime(time: string): string {
  const year = new Date(time).getFullYear();
  return `${formatShortDateTime(time)}${year === new Date().getFullYear() ? "" : ` (${year})`}`;
}

export function StayTable<Stay extends FoundStay>({ label, stays, empty, found }: Props<Stay>) {
  return (
    <Table
      label={label}
      rows={stays}
      empty={empty}
      columns={{
        Patient: ({ stay, patient }) => (
          <Link href={reviewLink({ kind: "stays", id: stay }, "trends")}>
            {patient?.name ?? patient?.identifier ?? "Unnamed stay"}
          </Link>
        ),
        Bed: ({ bed }) => bedLabel(bed),
        Identifier: ({ patient }) => patient?.identifier,
        Born: ({ patient }) => patient?.birthDate,
        Admitted: ({ admittedAt }) => dateAndTime(admittedAt),
        Discharged: ({ dischargedAt }) => dischargedAt && dateAndTime(dischargedAt),
        ...(found && { Found: found }),
      }}
    />
  );
}
