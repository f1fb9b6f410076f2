import { hashPin } from "../../dashboard/server/access/secrets.ts";
import { type Duty, MAX_SHIFT_MS } from "../../protocol/api/shifts.ts";
import { DEFAULT_UNIT } from "../../protocol/api/ward.ts";
import { TIERS } from "../../protocol/messages/alarm.ts";
import type { Server } from "../server.ts";

export const DEMO_CHARGE = "charge";
export const DEMO_NURSES = { "nurse-a": "Nurse A", "nurse-b": "Nurse B" };
export const DEMO_STATION = "station";
/** Each nurse has it. */
export const DEMO_PIN = "2580";
/** Quicker than a ward would set it, so that an alarm goes all the way up while a newcomer watches. */
const STEP_SECONDS = 15;

/** Two nurses who share the beds and are each other's buddy, and a charge nurse. None has a password. */
export async function staffDemoWard({ store, clock }: Pick<Server, "store" | "clock">, beds: string[]): Promise<void> {
  const { ward, access, routing } = store;
  const unit = DEFAULT_UNIT;
  await ward.putUnit({ id: unit, name: "Demo ICU" });
  for (const id of beds) await ward.putBed({ id, unit, label: id });
  const account = { units: [unit], email: null, disabled: false };
  await access.putStaff({ ...account, id: DEMO_CHARGE, name: "Charge Nurse", role: "admin" });
  for (const [id, name] of Object.entries(DEMO_NURSES))
    await access.putStaff({ ...account, id, name, role: "clinician" });
  const steps = TIERS.map((tier) => ({ tier, waitSeconds: STEP_SECONDS }));
  await routing.putPolicy(unit, "high", { steps, reminderSeconds: 120 });

  // A demo that keeps its data may have shifts from its last run.
  if ((await ward.view()).assignments.length > 0) return;
  const nowMs = clock.nowMs();
  const shift = { unit, from: new Date(nowMs).toISOString(), to: new Date(nowMs + MAX_SHIFT_MS).toISOString() };
  const assign = (staffId: string, duty: Duty, beds: string[]) => ward.assign({ ...shift, staffId, duty, beds });
  const halves = [beds.slice(0, beds.length / 2), beds.slice(beds.length / 2)];
  for (const [index, nurse] of Object.keys(DEMO_NURSES).entries()) {
    await assign(nurse, "nurse", halves[index]);
    await assign(nurse, "buddy", halves[1 - index]);
  }
  await assign(DEMO_CHARGE, "charge", []);
}

/** An account for a shared station, and a PIN with which each nurse answers there. */
export async function equipDemoStation({ store }: Pick<Server, "store">): Promise<void> {
  const account = { units: [DEFAULT_UNIT], email: null, disabled: false };
  await store.access.putStaff({ ...account, id: DEMO_STATION, name: "Shared station", role: "wall" });
  for (const id of Object.keys(DEMO_NURSES)) await store.pins.put(id, { pinHash: await hashPin(DEMO_PIN) });
}
