import { computed, signal } from "@preact/signals";
import { DEFAULT_UNIT, type WardView } from "../../../protocol/api/ward.ts";
import { api } from "../api.ts";
import { naturalOrder } from "../format.ts";
import type { Options } from "../ui/form.tsx";
import { alarms, sendingBeds, shownAlarms, statuses } from "./state.ts";

export type WardBed = WardView["beds"][number];

export const EMPTY_WARD: WardView = { units: [], beds: [], staff: [], assignments: [], breaks: [] };
export const ward = signal(EMPTY_WARD);
let requests = 0;

export async function loadWard(): Promise<void> {
  requests++;
  const request = requests;
  const view = await api.get<WardView>("/v1/ward");
  if (request === requests) ward.value = view;
}

/** Waits for a change to the ward, and shows it at once. */
export async function changeWard(change: Promise<unknown>): Promise<void> {
  await change;
  // The change is saved even if this reload fails, and the live socket will trigger another reload.
  await loadWard().catch(() => {});
}

/**
 * The ward's beds in order, plus any other bed that has signal or an alarm, because monitoring continues while the
 * store is down.
 */
export const beds = computed(() => {
  const all = new Map<string, WardBed>(ward.value.beds.map((bed) => [bed.id, bed]));
  for (const id of [...sendingBeds.value, ...shownAlarms.value.map(({ bed }) => bed)]) {
    if (!all.has(id)) all.set(id, { id, label: id, unit: DEFAULT_UNIT, stay: null, doubts: [] });
  }
  return new Map([...all].sort(([, a], [, b]) => naturalOrder(a.unit, b.unit) || naturalOrder(a.label, b.label)));
});

/** Whether the user knows of a bed only because its alarm found no recipient in its own unit, and so came to them. */
export const isOfOtherUnit = (id: string): boolean =>
  !ward.value.beds.some((bed) => bed.id === id) &&
  !sendingBeds.value.includes(id) &&
  alarms.value.some(({ bed, escalation }) => bed === id && escalation?.reach === "wider");

export const bedsIn = (unit?: string): WardBed[] =>
  [...beds.value.values()].filter((bed) => !unit || bed.unit === unit);
export const bedLabel = (id: string): string => beds.value.get(id)?.label ?? id;
export const unitName = (id: string): string => ward.value.units.find((unit) => unit.id === id)?.name ?? id;
export const staffName = (id: string): string => ward.value.staff.find((person) => person.id === id)?.name ?? id;
export const unitOptions = (): Options => ward.value.units.map(({ id, name }) => [id, name]);
export const bedOptions = (list: WardBed[]): Options => list.map(({ id, label }) => [id, label]);

export const isOccupied = ({ id, stay }: WardBed): boolean => Boolean(stay ?? statuses.value.get(id)?.stayId);

/** The name of a bed's patient. If the router reports a different stay than this copy of the ward, no name is given. */
export function occupant(bed: WardBed): string {
  if (!isOccupied(bed)) return "";
  const routedStayId = statuses.value.get(bed.id)?.stayId ?? bed.stay?.id;
  const patient = routedStayId === bed.stay?.id ? bed.stay?.patient : null;
  return patient?.name ?? patient?.identifier ?? "Unnamed";
}
