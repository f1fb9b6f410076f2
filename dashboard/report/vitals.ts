import { type Block, heading, table } from "../../protocol/api/sheet.ts";
import { formatVital } from "../../protocol/messages/numbers.ts";
import { VITAL_NAMES, type VitalName, vitalGroups, vitalInfo } from "../../protocol/messages/vitals.ts";
import type { ReportPoint } from "./source.ts";

const shown = (name: VitalName, value: number | null | undefined): string =>
  value === null || value === undefined ? "–" : formatVital(name, value);

/** The report's section on the vitals, if any was measured. `startOf` names a row's period. */
export function vitalsSection(total: ReportPoint, rows: ReportPoint[], startOf: (row: ReportPoint) => string): Block[] {
  const measured = VITAL_NAMES.filter((name) => total[name] !== null);
  if (measured.length === 0) return [];
  const columns = vitalGroups(measured).map(([short, names]): [string, (row: ReportPoint) => string] => [
    short,
    (row) => (names.some((name) => row[name] !== null) ? names.map((name) => shown(name, row[name])).join("/") : "–"),
  ]);
  return [
    heading("Vitals"),
    table(measured, {
      Vital: (name) => `${vitalInfo(name).label}, ${vitalInfo(name).unit}`,
      Lowest: (name) => shown(name, total.ranges[name]?.[0]),
      Mean: (name) => shown(name, total[name]),
      Highest: (name) => shown(name, total.ranges[name]?.[1]),
    }),
    heading("Mean vitals, period by period"),
    table(rows, { From: startOf, ...Object.fromEntries(columns) }),
  ];
}
