import { useState } from "preact/hooks";
import { MAX_STANDBY_MS, type Patient, type Stay } from "../../../protocol/api/ward.ts";
import { api, can, url } from "../api.ts";
import { duration, formatShortDateTime, iso } from "../format.ts";
import { serverMs } from "../live/clock.ts";
import { standbyUntilMs } from "../live/state.ts";
import { beds, bedsIn, changeWard, isOccupied, occupant, unitName, type WardBed } from "../live/ward.ts";
import { Button } from "../ui/button.tsx";
import { ConfirmButton } from "../ui/confirm-button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Checkbox, Field, Form, type FormValues, type Options, Select } from "../ui/form.tsx";
import { editAlarmProfile } from "./alarm-profile.tsx";
import { samePatientOf, WhoseSignalField } from "./doubts.tsx";
import { LethalAlarmWarning } from "./lethal-warning.tsx";
import { LikeNameNotice } from "./like-names.tsx";
import { changedLimits, LimitFields } from "./limit-fields.tsx";
import { PacedField } from "./paced.tsx";

const STANDBY_MS = [15, 30, 60, 120, 240].map((minutes) => minutes * 60_000).concat(MAX_STANDBY_MS);

const post = (stay: Stay, action: string, body?: object) =>
  changeWard(api.post(url`/v1/stays/${stay.id}/${action}`, body));
const put = (stay: Stay, part: string, body: object) => changeWard(api.put(url`/v1/stays/${stay.id}/${part}`, body));

function PatientFields({ bed, patient }: { bed: WardBed; patient?: Patient | null }) {
  const [name, setName] = useState(patient?.name ?? "");
  return (
    <>
      <Field
        label="Name"
        name="name"
        value={name}
        onInput={(event) => setName(event.currentTarget.value)}
        maxLength={120}
        required
      />
      <LikeNameNotice bed={bed} name={name} />
      <Field
        label="Identifier"
        name="identifier"
        initial={patient?.identifier}
        maxLength={120}
        hint="Such as the medical record number."
      />
      <Field
        label="Date of birth"
        name="birthDate"
        type="date"
        initial={patient?.birthDate}
        max={iso(serverMs()).slice(0, 10)}
      />
    </>
  );
}

const patientOf = (values: FormValues): Patient => ({
  name: values.text("name") || null,
  identifier: values.text("identifier") || null,
  birthDate: values.text("birthDate") || null,
});

function admit(bed: WardBed): void {
  const { id, label, stay, doubts } = bed;
  const isLastPatients = doubts.some(({ kind }) => kind === "still-connected");
  const save = (values: FormValues) =>
    changeWard(
      api.post(url`/v1/beds/${id}/admit`, {
        patient: patientOf(values),
        freshStart: !values.has("keep"),
        paced: values.text("paced"),
      }),
    );
  openDialog(
    `Admit to ${label}`,
    <Form submit="Admit" onSubmit={save}>
      <PatientFields bed={bed} />
      <PacedField initial={isLastPatients ? undefined : stay?.paced} />
      {stay && (
        <Checkbox
          name="keep"
          label={`The signal since ${formatShortDateTime(stay.admittedAt)} is this patient's`}
          defaultChecked={!isLastPatients}
        />
      )}
      {stay && <LethalAlarmWarning bed={id} ending="If the signal is someone else's, the alarm ends." />}
    </Form>,
  );
}

function editPatient(bed: WardBed, stay: Stay): void {
  openDialog(
    `Patient in ${bed.label}`,
    <Form submit="Save" onSubmit={(values) => put(stay, "patient", patientOf(values))}>
      <PatientFields bed={bed} patient={stay.patient} />
    </Form>,
  );
}

function TransferForm({ from, stay, free }: { from: WardBed; stay: Stay; free: Options }) {
  const [target, setTarget] = useState("");
  const unnamed = beds.value.get(target)?.stay;
  const save = (values: FormValues) => {
    const samePatient = samePatientOf(values);
    return post(stay, "transfer", { bed: target, freshStart: samePatient === undefined ? undefined : !samePatient });
  };
  return (
    <Form submit="Transfer" onSubmit={save}>
      <LikeNameNotice bed={from} />
      <Select label="To bed" name="bed" options={[["", "Choose a bed"], ...free]} onPick={setTarget} required />
      {unnamed && <WhoseSignalField key={unnamed.id} since={unnamed.admittedAt} name={occupant(from)} />}
      {unnamed && <LethalAlarmWarning bed={target} ending="If the signal is someone else's, the alarm ends." />}
      <p class="muted">History, limits, the pacemaker setting and open alarms go along.</p>
    </Form>
  );
}

function transfer(bed: WardBed, stay: Stay): void {
  const free: Options = bedsIn()
    .filter((other) => other.id !== bed.id && !other.stay?.patient)
    .sort((a, b) => Number(isOccupied(a)) - Number(isOccupied(b)))
    .map((other) => [
      other.id,
      `${other.label}, ${unitName(other.unit)}${isOccupied(other) ? " (unnamed signal)" : ""}`,
    ]);
  openDialog(
    `Transfer ${occupant(bed)} from ${bed.label}`,
    free.length === 0 ? <p>No bed is free in your units.</p> : <TransferForm from={bed} stay={stay} free={free} />,
  );
}

function standby(bed: WardBed, stay: Stay): void {
  openDialog(
    `Standby for ${bed.label}`,
    <Form
      submit="Start standby"
      onSubmit={(values) => put(stay, "standby", { until: iso(serverMs() + values.number("ms")) })}
    >
      <p>
        For a patient who is off the monitor. Loose leads raise no alarm. Standby ends when the ECG is back, or when the
        time is up.
      </p>
      <Select label="For" name="ms" options={STANDBY_MS.map((ms) => [ms, duration(ms)])} initial={STANDBY_MS[1]} />
    </Form>,
  );
}

function setLimits(bed: WardBed, stay: Stay): void {
  // Send only the changed limits, so that a colleague's change to another limit is not overwritten.
  openDialog(
    `Alarm limits for ${bed.label}`,
    <Form submit="Save limits" onSubmit={(values) => put(stay, "limits", changedLimits(values, stay.limits))}>
      <LimitFields limits={stay.limits} />
    </Form>,
  );
}

function setPaced(bed: WardBed, stay: Stay): void {
  openDialog(
    `Pacemaker for ${bed.label}`,
    <Form submit="Save" onSubmit={(values) => put(stay, "paced", { paced: values.text("paced") })}>
      <PacedField initial={stay.paced} />
      <p class="muted">
        Choose Yes for a permanent or a temporary pacemaker. While it is not known, pacing is judged from the ECG.
      </p>
    </Form>,
  );
}

/** Buttons for a patient's monitoring: limits, priorities, pacemaker, ECG, relearn and standby. */
export function MonitoringActions({ bed }: { bed: WardBed }) {
  const { stay } = bed;
  if (!stay || !can("care")) return null;
  return (
    <>
      <Button onClick={() => setLimits(bed, stay)}>Limits</Button>
      <Button onClick={() => editAlarmProfile(bed, stay)}>Priorities</Button>
      <Button onClick={() => setPaced(bed, stay)}>Pacemaker</Button>
      {stay.noEcg ? (
        <Button onClick={() => put(stay, "ecg", { noEcg: false })}>Expect ECG</Button>
      ) : (
        <ConfirmButton
          verb="Go without ECG"
          subject={`for ${bed.label}`}
          effect="The patient is watched by their other vitals alone. A missing ECG raises no alarm, and no rhythm is seen."
          onConfirm={() => put(stay, "ecg", { noEcg: true })}
        />
      )}
      <ConfirmButton
        verb="Relearn"
        subject={bed.label}
        effect="The patient's normal beat and ST baseline are learned again from the signal that follows, and sensors that were taken off are forgotten. Do this only while the rhythm and ST are their usual ones."
        onConfirm={() => post(stay, "relearn")}
      />
      {standbyUntilMs(bed.id) ? (
        <Button onClick={() => put(stay, "standby", { until: null })}>End standby</Button>
      ) : (
        <Button onClick={() => standby(bed, stay)}>Standby</Button>
      )}
    </>
  );
}

/** Buttons for a bed's stay: admit, edit details, transfer and discharge. */
export function StayActions({ bed }: { bed: WardBed }) {
  const { stay } = bed;
  if (!can("care")) return null;
  if (!stay) return <Button onClick={() => admit(bed)}>Admit</Button>;
  return (
    <>
      {stay.patient ? (
        <Button onClick={() => editPatient(bed, stay)}>Details</Button>
      ) : (
        <Button onClick={() => admit(bed)}>Admit</Button>
      )}
      <Button onClick={() => transfer(bed, stay)}>Transfer</Button>
      <ConfirmButton
        verb="Discharge"
        subject={`${occupant(bed)} from ${bed.label}`}
        effect="Open alarms end and the limits return to their defaults. The stay's history is kept."
        onConfirm={() => post(stay, "discharge")}
      >
        <LethalAlarmWarning bed={bed.id} ending="The discharge ends it, and nobody will be called for it again." />
        <LikeNameNotice bed={bed} />
      </ConfirmButton>
    </>
  );
}
