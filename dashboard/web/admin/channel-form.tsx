import { useState } from "preact/hooks";
import { type ChannelRequest, type OutsideChannel, PRIORITIES, type Target } from "../../../protocol/api/routing.ts";
import { TIERS, type Tier } from "../../../protocol/messages/alarm.ts";
import { TIER_LABELS } from "../alarms/wording.ts";
import { capitalised } from "../format.ts";
import { unitOptions } from "../live/ward.ts";
import { Checkbox, CheckboxGroup, Field, Form, type FormValues, type Options, Select } from "../ui/form.tsx";
import { IdField } from "./id.tsx";

export const TARGET_LABELS: Record<Target["type"], string> = {
  webhook: "Webhook",
  email: "E-mail",
  hl7: "HL7 PCD-04",
  push: "Web Push",
};
const SECURITY: Options = [
  ["starttls", "STARTTLS"],
  ["tls", "TLS"],
  ["none", "None"],
];
const UNCHANGED_IF_EMPTY_HINT = "Left empty, it stays as it is.";

function targetOf(type: Target["type"], values: FormValues): Target {
  const optional = (name: string) => values.text(name) || undefined;
  if (type === "push") return { type };
  if (type === "webhook") return { type, url: values.text("url"), secret: values.exact("secret") || undefined };
  const address = { host: values.text("host"), port: values.number("port") };
  if (type === "hl7") {
    return {
      type,
      ...address,
      tls: values.has("tls"),
      application: optional("application"),
      facility: optional("facility"),
    };
  }
  return {
    type,
    ...address,
    security: values.text("security") as Target<"email">["security"],
    user: optional("user"),
    password: values.exact("password") || undefined,
    from: values.text("from"),
    to: values.text("to").match(/[^\s,]+/g) ?? [],
  };
}

function Address({ target, usualPort }: { target?: { host: string; port: number }; usualPort: number }) {
  return (
    <>
      <Field label="Host" name="host" initial={target?.host} required />
      <Field label="Port" name="port" type="number" min={1} max={65535} initial={target?.port ?? usualPort} required />
    </>
  );
}

function WebhookFields({ target }: { target?: Target<"webhook"> }) {
  const hint = target ? UNCHANGED_IF_EMPTY_HINT : "At least 16 characters.";
  return (
    <>
      <Field label="URL" name="url" type="url" initial={target?.url} required />
      <Field
        label="Signing secret"
        name="secret"
        type="password"
        autocomplete="new-password"
        minLength={16}
        hint={hint}
        required={!target}
      />
    </>
  );
}

function EmailFields({ target }: { target?: Target<"email"> }) {
  return (
    <>
      <Address target={target} usualPort={587} />
      <Select label="Security" name="security" options={SECURITY} initial={target?.security} />
      <Field label="Sender" name="from" type="email" initial={target?.from} required />
      <Field label="User" name="user" initial={target?.user} />
      <Field
        label="Password"
        name="password"
        type="password"
        autocomplete="new-password"
        hint={target && UNCHANGED_IF_EMPTY_HINT}
      />
      <Field
        label="Also to"
        name="to"
        type="email"
        multiple
        initial={target?.to.join(",")}
        hint="Besides the staff being called."
      />
    </>
  );
}

function Hl7Fields({ target }: { target?: Target<"hl7"> }) {
  return (
    <>
      <Address target={target} usualPort={2575} />
      <Field label="Receiving application" name="application" initial={target?.application} />
      <Field label="Receiving facility" name="facility" initial={target?.facility} />
      <Checkbox label="TLS" name="tls" defaultChecked={target?.tls} />
    </>
  );
}

export function ChannelForm(props: {
  channel?: OutsideChannel;
  onSave: (request: ChannelRequest, values: FormValues) => unknown;
}) {
  const { channel, onSave } = props;
  const target = channel?.target;
  const [type, setType] = useState(target?.type ?? "webhook");
  const requestOf = (values: FormValues): ChannelRequest => ({
    name: values.text("name"),
    unit: values.text("unit") || null,
    priorities: values.list("priorities"),
    fromTier: values.text("fromTier") as Tier,
    enabled: values.has("enabled"),
    target: targetOf(type, values),
  });
  return (
    <Form submit="Save" onSubmit={(values) => onSave(requestOf(values), values)}>
      {!channel && <IdField label="Id" />}
      <div class="fields">
        <Field label="Name" name="name" initial={channel?.name} required />
        <Select
          label="Kind"
          options={Object.entries(TARGET_LABELS)}
          value={type}
          onPick={(one) => setType(one as Target["type"])}
        />
        {type === "webhook" && <WebhookFields target={target?.type === type ? target : undefined} />}
        {type === "email" && <EmailFields target={target?.type === type ? target : undefined} />}
        {type === "hl7" && <Hl7Fields target={target?.type === type ? target : undefined} />}
      </div>
      <div class="fields">
        <Select label="Unit" name="unit" options={[["", "Every unit"], ...unitOptions()]} initial={channel?.unit} />
        <Select
          label="Joins in at"
          name="fromTier"
          options={TIERS.map((tier) => [tier, TIER_LABELS[tier]])}
          initial={channel?.fromTier}
        />
      </div>
      <CheckboxGroup
        label="Priorities"
        name="priorities"
        options={PRIORITIES.map((one) => [one, capitalised(one)])}
        initial={channel?.priorities ?? ["high"]}
      />
      <Checkbox label="Enabled" name="enabled" defaultChecked={channel?.enabled ?? true} />
    </Form>
  );
}
