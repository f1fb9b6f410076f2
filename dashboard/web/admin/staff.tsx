import {
  Password,
  ROLE_RIGHTS,
  STAFF_ROLES,
  type Staff,
  type StaffRequest,
  type StaffRole,
} from "../../../protocol/api/access.ts";
import { editPin } from "../access/pin-settings.tsx";
import { api, url } from "../api.ts";
import { unitName, unitOptions } from "../live/ward.ts";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Checkbox, CheckboxGroup, Field, Form, type FormValues, type Options, Select } from "../ui/form.tsx";
import { Loaded, useLoad } from "../ui/load.tsx";
import { Page } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";
import { newId } from "./id.tsx";

const ROLES: Record<StaffRole, { label: string; may: string }> = {
  admin: { label: "Administrator", may: "everything, in every unit" },
  clinician: { label: "Clinician", may: "answers alarms, manages patients" },
  viewer: { label: "Viewer", may: "sees beds and history" },
  wall: { label: "Shared station or wall display", may: "never times out; staff answer by PIN" },
};
const ROLE_OPTIONS: Options = STAFF_ROLES.map((role) => [role, `${ROLES[role].label}: ${ROLES[role].may}`]);

function editProviderAccount({ id, name, role, units, email, disabled }: Staff, onSaved: () => void): void {
  const save = (values: FormValues) =>
    api.put(url`/v1/staff/${id}`, { name, role, units, email, disabled: values.has("disabled") }).then(onSaved);
  openDialog(
    name,
    <Form submit="Save" onSubmit={save}>
      <p>This account signs in through the hospital's provider. Its groups there set its role and its units.</p>
      <Checkbox label="Disabled" name="disabled" defaultChecked={disabled} />
    </Form>,
  );
}

export function StaffPage() {
  const load = useLoad<{ staff: Staff[] }>("/v1/staff");
  const edit = (member?: Staff) => {
    if (member?.sso) return editProviderAccount(member, load.reload);
    const save = async (values: FormValues) => {
      const request: StaffRequest = {
        name: values.text("name"),
        role: values.text("role") as StaffRole,
        units: values.list("units"),
        email: values.text("email") || null,
        disabled: values.has("disabled"),
        password: values.exact("password") || undefined,
      };
      await api.put(url`/v1/staff/${member?.id ?? newId(values, load.data?.staff ?? [])}`, request);
      load.reload();
    };
    const units = unitOptions();
    openDialog(
      member?.name ?? "New account",
      <Form submit="Save" onSubmit={save}>
        {!member && (
          <Field label="User name" name="id" pattern="[a-z0-9][a-z0-9._@\-]*" hint="Lower case, no spaces." required />
        )}
        <Field label="Name" name="name" initial={member?.name} required />
        <Select label="Role" name="role" options={ROLE_OPTIONS} initial={member?.role ?? "clinician"} />
        <CheckboxGroup
          label="Units"
          name="units"
          options={units}
          initial={member?.units ?? (units.length === 1 ? [String(units[0][0])] : [])}
        />
        <Field label="E-mail for alarms" name="email" type="email" initial={member?.email} />
        <Field
          label="Password"
          name="password"
          type="password"
          autocomplete="new-password"
          minLength={Password.minLength}
          hint={`At least ${Password.minLength} characters. Left empty, ${member ? "it stays as it is" : "the account cannot sign in"}.`}
        />
        {member && <Checkbox label="Disabled" name="disabled" defaultChecked={member.disabled} />}
      </Form>,
    );
  };
  return (
    <Page
      title="Staff"
      actions={
        <Button class="primary" onClick={() => edit()}>
          Add account
        </Button>
      }
    >
      <Loaded from={load}>
        {({ staff }) => (
          <Table
            label="Staff"
            rows={staff}
            columns={{
              Name: ({ name, disabled }) => (
                <>
                  {name} {disabled && <span class="tag warn">Disabled</span>}
                </>
              ),
              "User name": ({ id, sso }) => (
                <>
                  <code>{id}</code> {sso && <span class="tag">Single sign-on</span>}
                </>
              ),
              Role: ({ role }) => ROLES[role].label,
              Units: ({ role, units }) => (role === "admin" ? "All" : units.map(unitName).join(", ")),
              "E-mail": ({ email }) => email,
              Actions: (member) => (
                <>
                  <Button onClick={() => edit(member)}>Edit</Button>
                  {ROLE_RIGHTS[member.role].includes("respond") && (
                    <Button onClick={() => editPin(`PIN and badge of ${member.name}`, url`/v1/staff/${member.id}/pin`)}>
                      PIN
                    </Button>
                  )}
                </>
              ),
            }}
          />
        )}
      </Loaded>
    </Page>
  );
}
