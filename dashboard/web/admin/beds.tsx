import { BedNames } from "../../../protocol/api/bed-names.ts";
import type { Bed, Unit } from "../../../protocol/api/ward.ts";
import { DEFAULT_LIMITS, withDefaultLimits } from "../../../protocol/messages/limits.ts";
import type { UnitProfile } from "../../../protocol/messages/profile.ts";
import { api, url } from "../api.ts";
import { bedsIn, changeWard, occupant, unitOptions, ward } from "../live/ward.ts";
import { Button } from "../ui/button.tsx";
import { ConfirmButton } from "../ui/confirm-button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Field, Form, type FormValues, Select } from "../ui/form.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";
import { changedLimits, LimitFields } from "../ward/limit-fields.tsx";
import { IdField, newId } from "./id.tsx";

function editUnit(unit?: Unit): void {
  const save = (values: FormValues) =>
    changeWard(api.put(url`/v1/units/${unit?.id ?? newId(values, ward.value.units)}`, { name: values.text("name") }));
  openDialog(
    unit ? `Rename ${unit.name}` : "New unit",
    <Form submit="Save" onSubmit={save}>
      {!unit && <IdField label="Id" />}
      <Field label="Name" name="name" initial={unit?.name} required />
    </Form>,
  );
}

async function editProfile({ id, name }: Unit): Promise<void> {
  const path = url`/v1/units/${id}/profile`;
  const profile = await api.get<UnitProfile>(path);
  const save = (values: FormValues) =>
    changeWard(
      api.put(path, { limits: changedLimits(values, DEFAULT_LIMITS), doubtedMonitorAlarms: values.text("doubted") }),
    );
  openDialog(
    `Alarm defaults for ${name}`,
    <Form submit="Save defaults" onSubmit={save}>
      <p class="muted">They apply at once to each of the unit's patients, except where a limit was set for the stay.</p>
      <Select
        label="A monitor's alarm that the analysis doubts"
        name="doubted"
        options={[
          ["call", "Calls as usual"],
          ["spare", "Is shown at low priority"],
        ]}
        initial={profile.doubtedMonitorAlarms}
      />
      <LimitFields limits={withDefaultLimits(profile.limits)} />
    </Form>,
  );
}

/** A name of another bed, in any case, is taken too. */
function newBedId(values: FormValues): string {
  const id = values.text("id");
  return newId(values, new BedNames(ward.value.beds).find(id) ? [{ id }] : []);
}

function editBed(unit: string, bed?: Bed): void {
  const save = (values: FormValues) => {
    const id = bed?.id ?? newBedId(values);
    const aliases = values.text("aliases").match(/[^\s,]+/g) ?? [];
    const body = { unit: values.text("unit"), label: values.text("label") || id, aliases };
    return changeWard(api.put(url`/v1/beds/${id}`, body));
  };
  openDialog(
    bed ? `Bed ${bed.id}` : "New bed",
    <Form submit="Save" onSubmit={save}>
      {!bed && <IdField label="Id, as its monitor sends it" />}
      <Field label="Label" name="label" initial={bed?.label} hint="What screens call it. Left empty, it is the id." />
      <Field
        label="Aliases"
        name="aliases"
        initial={bed?.aliases?.join(", ")}
        pattern="[A-Za-z0-9._,\- ]*"
        hint="Other names that monitors or the hospital's system send, with commas between. Write ICU^12^B as ICU-12-B."
      />
      <Select label="Unit" name="unit" options={unitOptions()} initial={unit} />
    </Form>,
  );
}

function UnitBeds({ unit }: { unit: Unit }) {
  const beds = bedsIn(unit.id);
  const actions = (
    <>
      <Button onClick={() => editBed(unit.id)}>Add bed</Button>
      <Button onClick={() => editProfile(unit)}>Alarm defaults</Button>
      <Button onClick={() => editUnit(unit)}>Rename</Button>
      {beds.length === 0 && (
        <ConfirmButton
          verb="Remove"
          subject={unit.name}
          effect="Its policies and shifts go with it."
          onConfirm={() => changeWard(api.delete(url`/v1/units/${unit.id}`))}
        />
      )}
    </>
  );
  return (
    <Section title={unit.name} actions={actions}>
      <Table
        label={`Beds of ${unit.name}`}
        rows={beds}
        empty="This unit has no beds."
        columns={{
          Label: ({ label }) => label,
          Id: ({ id }) => <code>{id}</code>,
          Aliases: ({ aliases = [] }) => aliases.join(", "),
          Patient: occupant,
          Actions: (bed) => (
            <>
              <Button onClick={() => editBed(unit.id, bed)}>Edit</Button>
              {!bed.stay && (
                <ConfirmButton
                  verb="Remove"
                  subject={bed.label}
                  effect="Its history stays with this unit. It comes back if its monitor sends signal again."
                  onConfirm={() => changeWard(api.delete(url`/v1/beds/${bed.id}`))}
                />
              )}
            </>
          ),
        }}
      />
    </Section>
  );
}

export function BedsPage() {
  return (
    <Page
      title="Units and beds"
      actions={
        <Button class="primary" onClick={() => editUnit()}>
          Add unit
        </Button>
      }
    >
      {ward.value.units.map((unit) => (
        <UnitBeds key={unit.id} unit={unit} />
      ))}
    </Page>
  );
}
