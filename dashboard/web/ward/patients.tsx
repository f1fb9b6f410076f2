import { Link } from "wouter-preact";
import { url } from "../api.ts";
import { formatShortDateTime, formatShortTime } from "../format.ts";
import { onDuty } from "../live/duties.ts";
import { standbyUntilMs } from "../live/state.ts";
import { bedsIn, occupant, type WardBed, ward } from "../live/ward.ts";
import { Page, Section } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";
import { DoubtNotes } from "./doubts.tsx";
import { LikeNameTag } from "./like-names.tsx";
import { MonitoringActions, StayActions } from "./stay-actions.tsx";

function Occupant({ bed }: { bed: WardBed }) {
  const untilMs = standbyUntilMs(bed.id);
  return (
    <>
      {occupant(bed) || <span class="muted">Empty</span>} <span class="muted">{bed.stay?.patient?.identifier}</span>{" "}
      <LikeNameTag bed={bed} /> {untilMs && <span class="tag warn">Standby until {formatShortTime(untilMs)}</span>}
      <DoubtNotes bed={bed} />
    </>
  );
}

export function PatientsPage() {
  return (
    <Page title="Patients">
      {ward.value.units.map((unit) => (
        <Section key={unit.id} title={unit.name}>
          <Table
            label={`Beds of ${unit.name}`}
            rows={bedsIn(unit.id)}
            empty="This unit has no beds."
            columns={{
              Bed: (bed) => <Link href={url`/beds/${bed.id}`}>{bed.label}</Link>,
              Patient: (bed) => <Occupant bed={bed} />,
              Admitted: ({ stay }) => stay && formatShortDateTime(stay.admittedAt),
              Nurse: (bed) => onDuty(bed, "nurse"),
              Actions: (bed) => (
                <>
                  <StayActions bed={bed} />
                  <MonitoringActions bed={bed} />
                </>
              ),
            }}
          />
        </Section>
      ))}
    </Page>
  );
}
