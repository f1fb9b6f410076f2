import type { PhoneState, PhoneView } from "../../../protocol/api/phones.ts";
import { formatShortDateTime } from "../format.ts";
import { Loaded, useLoad } from "../ui/load.tsx";
import { Section } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";

const STATE_LABELS: Record<PhoneState, string> = {
  ready: "Ready",
  unconfirmed: "Last message unconfirmed",
  expired: "Subscription lost",
};

export const PhoneStateTag = ({ state }: Pick<PhoneView, "state">) => (
  <span class={state === "ready" ? "tag" : "tag warn"}>{STATE_LABELS[state]}</span>
);

export function PhonesSection() {
  const load = useLoad<{ phones: PhoneView[] }>("/v1/phones");
  return (
    <Section title="Phones that ring when locked">
      <Loaded from={load}>
        {({ phones }) => (
          <Table
            label="Phones"
            rows={phones}
            empty={'None. Staff turn this on in "My beds", on their phone.'}
            columns={{
              Owner: ({ owner }) => owner.name,
              State: ({ state }) => <PhoneStateTag state={state} />,
              "Push service": ({ service }) => <code>{service}</code>,
              "Rings until": ({ until }) => formatShortDateTime(Date.parse(until)),
            }}
          />
        )}
      </Loaded>
    </Section>
  );
}
