import type { ComponentProps } from "preact";
import { api, url } from "../api.ts";
import { feedOf } from "../live/socket.ts";
import { changeWard, type WardBed } from "../live/ward.ts";
import { openDialog } from "../ui/dialog.tsx";
import { Form, Select } from "../ui/form.tsx";

/** An empty `lead` leaves the choice to the station. */
export const saveTileLead = (bed: string, lead: string) => api.put(url`/v1/beds/${bed}/tile`, { lead: lead || null });

/** Offers the leads that a watched bed is sending, and the one that is chosen. */
export function TileLeadSelect({ bed, ...select }: { bed: WardBed } & Omit<ComponentProps<typeof Select>, "options">) {
  const sent = feedOf(bed.id).lanes.value.flatMap(({ role, name }) => (role === "ecg" ? name : []));
  const leads = [...new Set([...sent, ...(bed.tileLead ? [bed.tileLead] : [])])];
  return <Select options={[["", "Best lead"], ...leads.map((lead) => [lead, `Lead ${lead}`] as const)]} {...select} />;
}

export function askForTileLead(bed: WardBed): void {
  openDialog(
    `Lead on the tile of ${bed.label}`,
    <Form submit="Save" onSubmit={(values) => changeWard(saveTileLead(bed.id, values.text("lead")))}>
      <TileLeadSelect bed={bed} label="Lead" name="lead" initial={bed.tileLead} />
      <p class="muted">While it is off, the tile shows another. The analysis always uses every lead.</p>
    </Form>,
  );
}
