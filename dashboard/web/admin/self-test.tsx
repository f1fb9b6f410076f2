import type { Reach } from "../../../protocol/api/call-plan.ts";
import {
  type BedSelfTest,
  SELF_TEST_PATH,
  type SelfTestStep,
  type WardSelfTest,
} from "../../../protocol/api/self-test.ts";
import { responderLabel } from "../alarms/wording.ts";
import { url } from "../api.ts";
import { capitalised, duration, formatTime } from "../format.ts";
import { bedsIn, unitName } from "../live/ward.ts";
import { Button } from "../ui/button.tsx";
import { type Options, Select } from "../ui/form.tsx";
import { Loaded, useLoad } from "../ui/load.tsx";
import { Page, Section, useQuery } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";
import { PhoneStateTag } from "./phones.tsx";

const OUTCOMES: Record<Exclude<Reach, "unit">, string> = { wider: "goes to every unit", nobody: "reaches nobody" };

const names = (named: { name: string }[], otherwise: string) =>
  named.map(({ name }) => name).join(", ") || <span class="muted">{otherwise}</span>;

function Steps({ priority, reach, steps }: BedSelfTest["priorities"][number]) {
  const title = `${capitalised(priority)} priority`;
  return (
    <div class="stack">
      <h3>{title}</h3>
      {reach !== "unit" && <p class="problem">The unit has no staff and no channel for it, so it {OUTCOMES[reach]}.</p>}
      <Table<SelfTestStep>
        label={title}
        rows={reach === "nobody" ? [] : steps}
        empty="Add staff to the unit, or a channel."
        columns={{
          When: ({ afterSeconds }) => (afterSeconds === 0 ? "At once" : `After ${duration(1000 * afterSeconds)}`),
          Step: ({ tier }) => responderLabel(tier, reach),
          Staff: ({ staff, afterSeconds }) => names(staff, afterSeconds === 0 ? "Nobody" : "Nobody new"),
          Channels: ({ channels }) => names(channels, "Screens only"),
          Phones: ({ phones }) =>
            phones.length === 0 ? (
              <span class="muted">None</span>
            ) : (
              phones.map(({ id, owner, state }) => (
                <div key={id}>
                  {owner.name} <PhoneStateTag state={state} />
                </div>
              ))
            ),
        }}
      />
    </div>
  );
}

function BedResult({ bed }: { bed: string }) {
  const load = useLoad<BedSelfTest>(url`/v1/beds/${bed}/self-test`);
  return (
    <Loaded from={load}>
      {({ time, priorities }) => (
        <>
          {priorities.map((result) => (
            <Steps key={result.priority} {...result} />
          ))}
          <div class="row">
            <Button onClick={load.reload}>Test again</Button>
            <span class="muted">As at {formatTime(Date.parse(time))}, if nobody answers. Nothing was sent.</span>
          </div>
        </>
      )}
    </Loaded>
  );
}

export function SelfTestPage() {
  const [{ bed = "" }, setQuery] = useQuery();
  const load = useLoad<WardSelfTest>(SELF_TEST_PATH);
  const beds: Options = bedsIn().map(({ id, label, unit }) => [id, `${label}, ${unitName(unit)}`]);
  return (
    <Page title="Self-test">
      <Section title="Who would be called now">
        <div class="filters">
          <Select
            label="Bed"
            options={[["", "Choose a bed"], ...beds]}
            value={bed}
            onPick={(id) => setQuery({ bed: id })}
          />
        </div>
        {bed && <BedResult bed={bed} />}
      </Section>
      <Section title="Beds with no recipient in their unit">
        <Loaded from={load}>
          {({ bedsTested, unreached }) => (
            <Table
              label="Beds with no recipient in their unit"
              rows={unreached}
              empty={
                bedsTested > 0
                  ? "None. Every bed has a recipient for alarms of high and medium priority."
                  : "There are no beds yet."
              }
              columns={{
                Bed: ({ label }) => label,
                Unit: ({ unit }) => unitName(unit),
                State: ({ occupied }) => (occupied ? <strong>Occupied</strong> : "Empty"),
                Alarms: ({ priorities }) =>
                  priorities.map(({ priority, reach }) => (
                    <div key={priority}>{`${capitalised(priority)} priority ${OUTCOMES[reach]}`}</div>
                  )),
              }}
            />
          )}
        </Loaded>
      </Section>
    </Page>
  );
}
