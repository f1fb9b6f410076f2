import { useEffect } from "preact/hooks";
import { Link } from "wouter-preact";
import { can } from "../api.ts";
import { useWatchedBeds } from "../live/socket.ts";
import { lastTick } from "../live/state.ts";
import { bedsIn, unitOptions, type WardBed, ward } from "../live/ward.ts";
import { Button } from "../ui/button.tsx";
import { type Options, Select } from "../ui/form.tsx";
import { useQuery, useTitle } from "../ui/page.tsx";
import { askToArrange } from "./arrange.tsx";
import { arrange } from "./places.ts";
import { Tile } from "./tile.tsx";
import { screenMaySleep, useIsWallDisplay, useWakeLock } from "./wall.ts";

const WALL_PAGE_MS = 15_000;
/** Up to this many places, tiles are tall enough for a second trace. */
const MAX_PLACES_WITH_TWO_TRACES = 15;
const MAX_ROWS_WITH_TWO_TRACES = 5;

function pageOptions(pages: (WardBed | null)[][]): Options {
  return pages.map((places, index) => [
    index + 1,
    `${places.find(Boolean)?.label} to ${places.findLast(Boolean)?.label}`,
  ]);
}

export function StationPage() {
  const [query, setQuery] = useQuery();
  const wall = useIsWallDisplay();
  const unit = ward.value.units.find(({ id }) => id === query.unit)?.id;
  const beds = bedsIn(unit);
  const { columns, rows, pages } = arrange(beds, ward.value.units);
  const page = Math.max(1, Math.min(pages.length, Math.floor(Number(query.page)) || 1));
  const shown = pages[page - 1] ?? [];
  const dense = rows * columns > MAX_PLACES_WITH_TWO_TRACES || rows > MAX_ROWS_WITH_TWO_TRACES;
  const shownUnits = ward.value.units.filter(({ id }) => beds.some((bed) => bed.unit === id));
  useTitle("Station");
  useWakeLock();
  useWatchedBeds(shown.flatMap((bed) => bed?.id ?? []));
  useEffect(() => {
    if (!wall || pages.length < 2) return;
    const timer = setTimeout(() => setQuery({ page: String((page % pages.length) + 1) }), WALL_PAGE_MS);
    return () => clearTimeout(timer);
  }, [wall, page, pages.length, unit]);

  const enterWall = () => {
    setQuery({ wall: "1" });
    document.documentElement.requestFullscreen?.().catch(() => {});
  };
  return (
    <div class="station">
      <h1 class="visually-hidden">Central station</h1>
      {beds.length === 0 ? (
        <NoBeds />
      ) : (
        <div class={dense ? "grid dense" : "grid"} style={{ "--columns": columns, "--rows": rows }}>
          {shown.map((bed, place) =>
            bed ? <Tile key={bed.id} bed={bed} lanes={dense ? 1 : 2} /> : <div key={place} class="empty-place" />,
          )}
        </div>
      )}
      <div class="row toolbar">
        {screenMaySleep.value && (
          <span class="tag" title="The browser will not keep it on. Turn off sleep in this computer's settings.">
            Screen may sleep
          </span>
        )}
        {ward.value.units.length > 1 && (
          <Select
            label="Unit"
            options={[["", "All units"], ...unitOptions()]}
            value={unit ?? ""}
            onPick={(id) => setQuery({ unit: id, page: "" })}
          />
        )}
        {pages.length > 1 && (
          <Select label="Beds" options={pageOptions(pages)} value={page} onPick={(to) => setQuery({ page: to })} />
        )}
        {!wall && can("care") && shownUnits.length > 0 && (
          <Button class="wall-switch" onClick={() => askToArrange(shownUnits.map(({ id }) => id))}>
            Arrange
          </Button>
        )}
        {!wall && (
          <Button class="wall-switch" onClick={enterWall}>
            Wall display
          </Button>
        )}
        {query.wall && <Button onClick={() => setQuery({ wall: "" })}>Leave wall display</Button>}
      </div>
    </div>
  );
}

function NoBeds() {
  if (!lastTick.value) return <p class="empty">Connecting…</p>;
  return (
    <p class="empty">
      No beds yet. A bed appears as soon as its monitor sends signal.{" "}
      {can("admin") ? (
        <Link href="/admin/devices">Give a device a token.</Link>
      ) : (
        "An administrator sets which units you see."
      )}
    </p>
  );
}
