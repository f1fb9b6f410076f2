import type { ChannelRequest, OutsideChannel, Target, TestOutcome } from "../../../protocol/api/routing.ts";
import { TIER_LABELS } from "../alarms/wording.ts";
import { api, url } from "../api.ts";
import { unitName } from "../live/ward.ts";
import { Button } from "../ui/button.tsx";
import { ConfirmButton } from "../ui/confirm-button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import type { FormValues } from "../ui/form.tsx";
import { Loaded, useLoad } from "../ui/load.tsx";
import { Page } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";
import { ChannelForm, TARGET_LABELS } from "./channel-form.tsx";
import { newId } from "./id.tsx";
import { PhonesSection } from "./phones.tsx";

function addressOf(target: Target) {
  if (target.type === "push") return "The phones of those called";
  return <code>{target.type === "webhook" ? target.url : `${target.host}:${target.port}`}</code>;
}

async function test({ id, name }: OutsideChannel): Promise<void> {
  const { delivered, error } = await api.post<TestOutcome>(url`/v1/channels/${id}/test`);
  openDialog(
    `Test of ${name}`,
    delivered ? <p>The test message was delivered.</p> : <p class="problem">Not delivered: {error}</p>,
  );
}

export function ChannelsPage() {
  const load = useLoad<{ channels: OutsideChannel[] }>("/v1/channels");
  const edit = (channel?: OutsideChannel) => {
    const save = (request: ChannelRequest, values: FormValues) =>
      api.put(url`/v1/channels/${channel?.id ?? newId(values, load.data?.channels ?? [])}`, request).then(load.reload);
    openDialog(channel?.name ?? "New channel", <ChannelForm channel={channel} onSave={save} />);
  };
  return (
    <Page
      title="Channels"
      actions={
        <Button class="primary" onClick={() => edit()}>
          Add channel
        </Button>
      }
    >
      <p class="muted">
        Besides the screens, alarms can go to locked phones and to other systems. Messages name the bed, never the
        patient.
      </p>
      <Loaded from={load}>
        {({ channels }) => (
          <Table
            label="Channels"
            rows={channels}
            empty="No channels."
            columns={{
              Name: ({ name, enabled }) => (
                <>
                  {name} {!enabled && <span class="tag warn">Off</span>}
                </>
              ),
              Kind: ({ target }) => TARGET_LABELS[target.type],
              Address: ({ target }) => addressOf(target),
              Unit: ({ unit }) => (unit === null ? "Every unit" : unitName(unit)),
              Priorities: ({ priorities }) => priorities.join(", "),
              "Joins in at": ({ fromTier }) => TIER_LABELS[fromTier],
              Actions: (channel) => (
                <>
                  <Button onClick={() => test(channel)}>Test</Button>
                  <Button onClick={() => edit(channel)}>Edit</Button>
                  <ConfirmButton
                    verb="Remove"
                    subject={channel.name}
                    effect="It will get no more alarms."
                    onConfirm={() => api.delete(url`/v1/channels/${channel.id}`).then(load.reload)}
                  />
                </>
              ),
            }}
          />
        )}
      </Loaded>
      <PhonesSection />
    </Page>
  );
}
