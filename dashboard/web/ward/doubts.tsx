import { asksWhoseSignal, type Doubt, type DoubtKind } from "../../../protocol/api/doubt.ts";
import type { Patient } from "../../../protocol/api/ward.ts";
import { api, can, url } from "../api.ts";
import { formatShortDateTime } from "../format.ts";
import { bedLabel, changeWard, occupant, type WardBed } from "../live/ward.ts";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Form, type FormValues, Select } from "../ui/form.tsx";

/** What to call the doubt's `patient`. */
const PATIENT_TERMS: Partial<Record<DoubtKind, string>> = {
  "monitor-names-other": "On the monitor",
  "still-connected": "Taken out",
};

const describePatient = ({ name, identifier, birthDate }: Patient): string =>
  [name, identifier, birthDate && `born ${birthDate}`].filter(Boolean).join(", ");

/** The form field `samePatient`. It has no default, because a wrong answer gives a patient a stranger's alarms. */
export function WhoseSignalField({ since, name }: { since: string; name: string }) {
  return (
    <Select
      label={`Whose is the signal since ${formatShortDateTime(since)}?`}
      name="samePatient"
      options={[
        ["", "Choose"],
        ["yes", `${name}'s`],
        ["no", "Someone else's"],
      ]}
      required
    />
  );
}

export const samePatientOf = (values: FormValues): boolean | undefined =>
  values.has("samePatient") ? values.text("samePatient") === "yes" : undefined;

function settle(bed: WardBed, { id, kind, text, patient, otherBed, signalFrom }: Doubt): void {
  const save = (values: FormValues) =>
    changeWard(api.post(url`/v1/beds/${bed.id}/doubts/${id}/settle`, { samePatient: samePatientOf(values) }));
  const facts = [
    ["Shown here", bed.stay?.patient ? describePatient(bed.stay.patient) : occupant(bed) || "Nobody"],
    [PATIENT_TERMS[kind] ?? "Hospital's system", patient && describePatient(patient)],
    ["Other bed", otherBed && bedLabel(otherBed)],
  ];
  const asks = asksWhoseSignal(kind) && signalFrom !== null;
  const owner = kind === "still-connected" ? (patient?.name ?? patient?.identifier ?? "That patient") : occupant(bed);
  openDialog(
    `Who is in ${bed.label}?`,
    <Form submit={asks ? "Save" : "The name shown is right"} onSubmit={save}>
      <p>{text}</p>
      <dl class="facts">
        {facts.flatMap(([term, value]) =>
          value ? [<dt key={term}>{term}</dt>, <dd key={`${term}=`}>{value}</dd>] : [],
        )}
      </dl>
      {asks && <WhoseSignalField since={signalFrom} name={owner} />}
      <p class="muted">
        {kind === "still-connected" && "If it is theirs, their stay goes on in this bed. Otherwise, admit the patient."}
        {kind === "earlier-signal" && "If it is theirs, that signal and its alarms join their record."}
        {!asks &&
          "Check at the bedside. If the name is wrong, close this and correct the details, transfer or discharge."}
      </p>
    </Form>,
  );
}

/** Says why the bed's name may be wrong. With `brief`, only the earliest reason is given in full. */
export function DoubtNotes({ bed, brief = false }: { bed: WardBed; brief?: boolean }) {
  const shown = brief ? bed.doubts.slice(0, 1) : bed.doubts;
  const others = bed.doubts.length - shown.length;
  return (
    <>
      {shown.map((doubt) => (
        <div key={doubt.id} class="doubt" role="status">
          <p>
            <strong>Check patient{others > 0 && ` +${others}`}:</strong> {doubt.text}
          </p>
          {can("care") && <Button onClick={() => settle(bed, doubt)}>Check</Button>}
        </div>
      ))}
    </>
  );
}
