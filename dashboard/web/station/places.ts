import type { StationLayout } from "../../../protocol/api/station-layout.ts";
import type { Bed } from "../../../protocol/api/ward.ts";

const MAX_PLACES_PER_PAGE = 32;

/** Traces need width, so the grid adds rows before it adds columns. */
export const columnsFor = (count: number): number => [2, 8, 21].filter((most) => count > most).length + 1;

const inRuns = <T>(list: T[], length: number): T[][] =>
  Array.from({ length: Math.ceil(list.length / length) }, (_, index) =>
    list.slice(index * length, (index + 1) * length),
  );

/** One unit's beds in their places. A bed that has left leaves a gap, and one that has no place follows the last bed. */
export function placeBeds<T extends Bed>(beds: T[], { places }: StationLayout): (T | null)[] {
  const placed = places.map((id) => beds.find((bed) => bed.id === id) ?? null);
  const others = beds.filter((bed) => !placed.includes(bed));
  return placed.toSpliced(placed.findLastIndex(Boolean) + 1, others.length, ...others);
}

export interface Arrangement<T> {
  columns: number;
  rows: number;
  /** Each page's places, row by row. */
  pages: (T | null)[][];
}

/** Units with fixed places come first, each on rows of its own, so that no other bed can move their tiles. */
export function arrange<T extends Bed>(beds: T[], units: { id: string; layout?: StationLayout }[]): Arrangement<T> {
  const fixed = units.flatMap(({ id, layout }) => {
    const own = beds.filter(({ unit }) => unit === id);
    return layout && own.length > 0 ? { id, columns: layout.columns, places: placeBeds(own, layout) } : [];
  });
  const loose = beds.filter(({ unit }) => !fixed.some(({ id }) => id === unit));
  const columns = Math.max(0, ...fixed.map((unit) => unit.columns)) || columnsFor(loose.length);
  const fixedRows = fixed.flatMap((unit) => inRuns(unit.places, unit.columns));
  const rows = [
    ...fixedRows.map((row) => Array.from({ length: columns }, (_, index) => row[index] ?? null)),
    ...inRuns(loose, columns),
  ];
  const rowsPerPage = Math.floor(MAX_PLACES_PER_PAGE / columns);
  const pages = inRuns(rows, rowsPerPage).map((page) => page.flat());
  return { columns, rows: Math.min(rows.length, rowsPerPage), pages: pages.filter((page) => page.some(Boolean)) };
}
