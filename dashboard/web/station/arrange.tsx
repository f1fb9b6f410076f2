import { useState } from "preact/hooks";
import { MAX_COLUMNS, MAX_PLACES, type StationLayout } from "../../../protocol/api/station-layout.ts";
import { api, url } from "../api.ts";
import { bedOptions, bedsIn, changeWard, unitName, ward } from "../live/ward.ts";
import { Button } from "../ui/button.tsx";
import { openDialog, runThenCloseDialog } from "../ui/dialog.tsx";
import { Form, type Options, Select } from "../ui/form.tsx";
import { columnsFor, placeBeds } from "./places.ts";
import { saveTileLead, TileLeadSelect } from "./tile-lead.tsx";

type Places = StationLayout["places"];

const COLUMN_OPTIONS: Options = Array.from({ length: MAX_COLUMNS }, (_, index) => [index + 1, String(index + 1)]);

/** Fills the last row with empty places. */
const inWholeRows = (places: Places, columns: number): Places =>
  Array.from({ length: Math.ceil(places.length / columns) * columns }, (_, index) => places[index] ?? null);

/** Puts a bed in a place, and what was there where that bed was. Null moves the bed to the nearest empty place after. */
function swapped(places: Places, index: number, bed: string | null): Places {
  const found = bed === null ? places.indexOf(null, index) : places.indexOf(bed);
  const all = found < 0 ? [...places, null] : places;
  return all.with(found < 0 ? places.length : found, places[index]).with(index, bed);
}

function ArrangeForm({ unit }: { unit: string }) {
  const beds = bedsIn(unit);
  const layout = ward.value.units.find(({ id }) => id === unit)?.layout;
  const [columns, setColumns] = useState(layout?.columns ?? columnsFor(beds.length));
  const [chosen, setChosen] = useState(layout?.places ?? []);
  const [leads, setLeads] = useState<Record<string, string>>({});
  const places = inWholeRows(
    placeBeds(beds, { columns, places: chosen }).map((bed) => bed?.id ?? null),
    columns,
  );
  const path = url`/v1/units/${unit}/layout`;
  const saveLeads = () => Promise.all(Object.entries(leads).map(([bed, lead]) => saveTileLead(bed, lead)));
  const save = () => changeWard(api.put(path, { columns, places }).then(saveLeads));
  const release = () => runThenCloseDialog(() => changeWard(api.delete(path).then(saveLeads)));
  const lastRowIsEmpty = places.length > columns && !places.slice(-columns).some(Boolean);

  const place = (id: string | null, index: number) => {
    const bed = beds.find((one) => one.id === id);
    return (
      <div key={index} class="stack">
        <Select
          label={`Row ${Math.floor(index / columns) + 1}, column ${(index % columns) + 1}`}
          options={[["", "Empty"], ...bedOptions(beds)]}
          value={id ?? ""}
          onPick={(other) => setChosen(swapped(places, index, other || null))}
        />
        {bed && (
          <TileLeadSelect
            bed={bed}
            label={`Lead of ${bed.label}`}
            value={leads[bed.id] ?? bed.tileLead ?? ""}
            onPick={(lead) => setLeads({ ...leads, [bed.id]: lead })}
          />
        )}
      </div>
    );
  };
  return (
    <Form submit="Fix these places" onSubmit={save}>
      <p class="muted">
        This holds on every screen. Choosing a bed swaps two places. A new bed takes the place after the last one.
      </p>
      <div class="row toolbar">
        <Select label="Columns" options={COLUMN_OPTIONS} value={columns} onPick={(to) => setColumns(Number(to))} />
        {places.length + columns <= MAX_PLACES && (
          <Button onClick={() => setChosen([...places, null])}>Add a row</Button>
        )}
        {lastRowIsEmpty && <Button onClick={() => setChosen(places.slice(0, -columns))}>Remove the last row</Button>}
        {layout && <Button onClick={release}>Place by label again</Button>}
      </div>
      <div class="places" style={{ "--columns": columns }}>
        {places.map(place)}
      </div>
    </Form>
  );
}

/** With several units, it first asks which. */
export function askToArrange(units: string[]): void {
  if (units.length === 1) {
    openDialog(`Arrange ${unitName(units[0])}`, <ArrangeForm unit={units[0]} />);
    return;
  }
  openDialog(
    "Arrange which unit?",
    <div class="row">
      {units.map((unit) => (
        <Button key={unit} onClick={() => askToArrange([unit])}>
          {unitName(unit)}
        </Button>
      ))}
    </div>,
  );
}
