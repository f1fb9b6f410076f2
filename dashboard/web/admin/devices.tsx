import { useEffect } from "preact/hooks";
import type { DeviceList, DeviceRequest, DeviceSender } from "../../../protocol/api/access.ts";
import { api, url } from "../api.ts";
import { duration, formatDateTime, formatShortDateTime, naturalOrder, preciseDuration } from "../format.ts";
import { nowMs } from "../live/clock.ts";
import { bedLabel } from "../live/ward.ts";
import { Button } from "../ui/button.tsx";
import { ConfirmButton } from "../ui/confirm-button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Field, Form, type FormValues } from "../ui/form.tsx";
import { Loaded, useLoad } from "../ui/load.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";

const RELOAD_MS = 3000;
/** Longer than the longest frame, plus the time that word of it takes to get here. */
const SILENT_MS = 20_000;
const VIA_LABELS: Record<DeviceSender["via"], string> = {
  token: "Token",
  admin: "An admin's token",
  hl7: "HL7",
  demo: "The demo",
};

function LastHeard({ at }: { at: string | null }) {
  if (at === null) return <span class="muted">Never</span>;
  const agoMs = nowMs.value - Date.parse(at);
  if (agoMs < SILENT_MS) return <>Sending now</>;
  return (
    <>
      {formatDateTime(at)} <span class="tag warn">{duration(agoMs)} ago</span>
    </>
  );
}

function ClockOffset({ offsetMs }: { offsetMs: number | null }) {
  if (offsetMs === null) return <span class="muted">Not measured</span>;
  if (offsetMs === 0) return <>On time</>;
  return (
    <span class="tag warn" title={`${Math.abs(offsetMs) / 1000} s`}>
      {preciseDuration(Math.abs(offsetMs))} {offsetMs > 0 ? "slow, or delayed" : "fast"}
    </span>
  );
}

function Senders({ list: { devices, senders, partial } }: { list: DeviceList }) {
  const tokenName = (id: string | null) => devices.find((token) => token.id === id)?.name ?? "";
  if (partial) return <p class="notice">The database does not answer, so it is not known who was heard.</p>;
  return (
    <Table
      label="Senders"
      rows={senders.toSorted(
        (a, b) => naturalOrder(bedLabel(a.bed), bedLabel(b.bed)) || naturalOrder(a.device, b.device),
      )}
      empty="Nothing has been heard yet."
      columns={{
        Bed: ({ bed }) => bedLabel(bed),
        Device: ({ device }) => device || <span class="muted">Unnamed</span>,
        Through: ({ via, tokenId }) => `${VIA_LABELS[via]} ${tokenName(tokenId)}`,
        "Last heard": ({ lastHeard }) => <LastHeard at={lastHeard} />,
        Clock: ({ offsetMs }) => <ClockOffset offsetMs={offsetMs} />,
      }}
    />
  );
}

export function DevicesPage() {
  const load = useLoad<DeviceList>("/v1/devices");
  useEffect(() => {
    const timer = setTimeout(load.reload, RELOAD_MS);
    return () => clearTimeout(timer);
  }, [load.data, load.error]);
  const create = async (values: FormValues) => {
    const request: DeviceRequest = { name: values.text("name"), beds: values.text("beds").match(/[^\s,]+/g) ?? [] };
    const { token } = await api.post<{ token: string }>("/v1/devices", request);
    load.reload();
    openDialog(
      `Token of ${request.name}`,
      <Field
        label="Token"
        value={token}
        readOnly
        onFocus={(event) => event.currentTarget.select()}
        hint="Copy it now: it is not shown again."
      />,
    );
  };
  const add = () =>
    openDialog(
      "New device",
      <Form submit="Create token" onSubmit={create}>
        <Field label="Name" name="name" required />
        <Field label="Beds" name="beds" hint="The ids of the beds it may send for, with commas between." required />
      </Form>,
    );
  return (
    <Page
      title="Devices"
      actions={
        <Button class="primary" onClick={add}>
          Add device
        </Button>
      }
    >
      <Loaded from={load}>
        {(list) => (
          <>
            <Table
              label="Devices"
              rows={list.devices}
              empty="No devices. A monitor or gateway needs a token to send signal."
              columns={{
                Name: ({ name }) => name,
                Beds: ({ beds }) => beds.join(", "),
                Created: ({ createdAt }) => formatShortDateTime(createdAt),
                "Last heard": ({ lastHeard }) => !list.partial && <LastHeard at={lastHeard} />,
                Clock: ({ lastHeard, offsetMs }) => lastHeard && <ClockOffset offsetMs={offsetMs} />,
                Actions: ({ id, name, revokedAt }) =>
                  revokedAt ? (
                    <span class="muted">Revoked {formatShortDateTime(revokedAt)}</span>
                  ) : (
                    <ConfirmButton
                      verb="Revoke"
                      subject={name}
                      effect="Its signal is refused from then on, and its beds go unwatched."
                      onConfirm={() => api.delete(url`/v1/devices/${id}`).then(load.reload)}
                    />
                  ),
              }}
            />
            <Section title="Each bed's senders">
              <Senders list={list} />
            </Section>
          </>
        )}
      </Loaded>
    </Page>
  );
}
