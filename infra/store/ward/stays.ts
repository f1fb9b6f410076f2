import { asksWhoseSignal } from "../../../protocol/api/doubt.ts";
import {
  checkLimits,
  MAX_STANDBY_MS,
  type Patient,
  type Stay,
  type StayRef,
  type Stays,
} from "../../../protocol/api/ward.ts";
import { CONDITIONS } from "../../../protocol/messages/conditions.ts";
import { isAdjustable } from "../../../protocol/messages/profile.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Database, Queryable } from "../database.ts";
import { enterBed, separateFromEarlierStay, startStay, type WhoseSignal } from "./arrivals.ts";
import { readBedNames } from "./beds.ts";
import { type DoubtRecord, dropDoubt, findDoubts } from "./doubts.ts";
import { absorbStay, closeStay, leaveBed, reopenStay } from "./placements.ts";
import {
  findStays,
  identityOf,
  publicStay,
  type StayRecord,
  stayById,
  stayInBed,
  staysOfPatient,
  writePatient,
} from "./stay-records.ts";
import { changeStays } from "./waiting-moves.ts";

const SET_PACED = "UPDATE stays SET paced = $2 WHERE id = $1";
const SET_NO_ECG = "UPDATE stays SET no_ecg = $2 WHERE id = $1";

const openStaysOf = (db: Queryable, id: string) => staysOfPatient(db, { patientIds: [{ id }] });

async function getStay(db: Queryable, ref: StayRef): Promise<StayRecord> {
  const stay = "id" in ref ? await stayById(db, ref.id) : (await openStaysOf(db, ref.patientIdentifier))[0];
  if (stay) return stay;
  throw new WardbeatError(
    "unknown-stay",
    "id" in ref ? `There is no stay "${ref.id}".` : "The patient has no open stay.",
  );
}

const occupied = (bed: string) =>
  new WardbeatError("bed-occupied", `Bed ${bed} has a patient. Discharge or transfer them first.`);
/** It does not name the bed, which may be in a unit that the caller cannot see. */
const alreadyAdmitted = () => new WardbeatError("patient-admitted", "This patient already has a stay in another bed.");

/** Another identifier makes it another patient, so what the hospital's system said of the last one is dropped. */
async function setPatient(tx: Queryable, stay: StayRecord, change: Patient): Promise<void> {
  const { identifier } = change;
  const isSame = identifier === undefined || identityOf(stay).patientIds.some(({ id }) => id === identifier);
  if (!isSame && identifier && (await openStaysOf(tx, identifier)).length > 0) throw alreadyAdmitted();
  await writePatient(tx, stay, change, isSame ? stay.hospitalIds : null);
  if (!stay.patient) await separateFromEarlierStay(tx, stay);
  if (isSame) return;
  await tx.query("DELETE FROM doubts WHERE stay_id = $1 AND (settled OR waiting IS NOT NULL OR kind LIKE 'listed-%')", [
    stay.id,
  ]);
  // A standby was for the patient who had that identifier.
  if (stay.patient?.identifier) await tx.query("UPDATE stays SET standby_until = NULL WHERE id = $1", [stay.id]);
}

function whoseSignal(freshStart: boolean | undefined): WhoseSignal {
  if (freshStart === undefined) return "unknown";
  return freshStart ? "another's" : "theirs";
}

/** Puts a stay back into the bed that a message took it out of. */
async function bringBack(tx: Queryable, stay: StayRecord, bed: string): Promise<void> {
  if (stay.dischargedAt && (await staysOfPatient(tx, identityOf(stay))).length > 0) throw alreadyAdmitted();
  await (stay.dischargedAt ? reopenStay(tx, stay.id) : leaveBed(tx, stay.id, "staff"));
  await enterBed(tx, stay.id, bed, "theirs");
}

async function settle(tx: Queryable, doubt: DoubtRecord, samePatient: boolean | undefined): Promise<void> {
  const { id, bed, kind, stayId, otherStayId, otherBed, waiting } = doubt;
  if (asksWhoseSignal(kind) && stayId && otherStayId) {
    if (samePatient === undefined)
      throw new WardbeatError("bad-request", 'Say whether the signal is that patient\'s, with "samePatient".');
    await dropDoubt(tx, id);
    if (kind === "earlier-signal") return samePatient ? absorbStay(tx, stayId, otherStayId) : undefined;
    if (samePatient) return bringBack(tx, await getStay(tx, { id: otherStayId }), bed);
    return separateFromEarlierStay(tx, await getStay(tx, { id: stayId }));
  }
  // The bed's name is right, so a move that waits to change it must not be made.
  if (waiting) return dropDoubt(tx, id);
  await tx.query("DELETE FROM doubts WHERE stay_id = $1 AND bed = $2 AND waiting IS NOT NULL", [stayId, otherBed]);
  await tx.query("UPDATE doubts SET settled = true, identity = NULL WHERE id = $1", [id]);
}

export function stayStore(db: Database): Stays {
  const changeStay = (work: (tx: Queryable) => Promise<string>): Promise<Stay> =>
    changeStays(db, work, async (tx, id) => publicStay(await getStay(tx, { id })));

  const change = (ref: StayRef, work: (tx: Queryable, stay: StayRecord) => Promise<unknown>): Promise<Stay> =>
    changeStay(async (tx) => {
      const stay = await getStay(tx, ref);
      if (stay.dischargedAt) throw new WardbeatError("stay-ended", `This stay ended at ${stay.dischargedAt}.`);
      await work(tx, stay);
      return stay.id;
    });

  return {
    stay: async (ref) => publicStay(await getStay(db, ref)),

    async stays(bed, limit) {
      const test = "s.id IN (SELECT stay_id FROM placements WHERE bed = $1) ORDER BY admitted DESC LIMIT $2";
      return (await findStays(db, test, [bed, limit])).map(publicStay);
    },

    admit: (name, { patient, freshStart = false, paced, noEcg }) =>
      changeStay(async (tx) => {
        const bed = (await readBedNames(tx)).idOf(name);
        const present = await stayInBed(tx, bed);
        const repeated = present && identityOf(present).patientIds.some(({ id }) => id === patient.identifier);
        if (present?.patient && !repeated) throw occupied(bed);
        const id = repeated ? present.id : await startStay(tx, bed, whoseSignal(freshStart));
        await setPatient(tx, await getStay(tx, { id }), patient);
        if (paced) await tx.query(SET_PACED, [id, paced]);
        if (noEcg !== undefined) await tx.query(SET_NO_ECG, [id, noEcg]);
        return id;
      }),

    updatePatient: (ref, patient) => change(ref, (tx, stay) => setPatient(tx, stay, patient)),

    transfer: (ref, name, { freshStart } = {}) =>
      change(ref, async (tx, stay) => {
        const bed = (await readBedNames(tx)).idOf(name);
        if (stay.bed === bed) return;
        if ((await stayInBed(tx, bed))?.patient) throw occupied(bed);
        await leaveBed(tx, stay.id, "staff");
        await enterBed(tx, stay.id, bed, whoseSignal(freshStart));
      }),

    discharge: (ref) => change(ref, (tx, stay) => closeStay(tx, stay.id, "staff")),

    settleDoubt: (bed, id, { samePatient }, checkOtherBed = () => {}) =>
      changeStays(
        db,
        async (tx) => {
          const [doubt] = await findDoubts(tx, "id = $1 AND bed = $2", [id, bed]);
          if (!doubt) throw new WardbeatError("unknown-doubt", "There is no such doubt. It may have been settled.");
          const other = samePatient ? await stayById(tx, doubt.otherStayId) : undefined;
          if (other) checkOtherBed(other.bed);
          await settle(tx, doubt, samePatient);
          return doubt.kind;
        },
        async (_, kind) => kind,
      ),

    standby: (ref, untilMs) =>
      change(ref, async (tx, { id }) => {
        const nowMs = db.now().getTime();
        if (untilMs !== null && !(untilMs > nowMs && untilMs <= nowMs + MAX_STANDBY_MS)) {
          throw new WardbeatError(
            "bad-standby",
            `Standby must end within ${MAX_STANDBY_MS / 3_600_000} hours from now.`,
          );
        }
        await tx.query("UPDATE stays SET standby_until = $2 WHERE id = $1", [id, untilMs && new Date(untilMs)]);
      }),

    setLimits: (ref, limits) =>
      change(ref, async (tx, stay) => {
        checkLimits({ ...stay.limits, ...limits });
        await tx.query("UPDATE stays SET limits = limits || $2 WHERE id = $1", [stay.id, limits]);
      }),

    setPaced: (ref, paced) => change(ref, (tx, { id }) => tx.query(SET_PACED, [id, paced])),

    setNoEcg: (ref, noEcg) => change(ref, (tx, { id }) => tx.query(SET_NO_ECG, [id, noEcg])),

    setAlarm: (ref, kind, setting) =>
      change(ref, async (tx, { id, profile }) => {
        if (!isAdjustable(kind)) {
          throw new WardbeatError("bad-request", `"${CONDITIONS[kind].label}" stays on, at its usual priority.`);
        }
        await tx.query("UPDATE stays SET profile = $2 WHERE id = $1", [
          id,
          { ...profile, [kind]: setting ?? undefined },
        ]);
      }),

    relearn: (ref) =>
      change(ref, (tx, { id }) =>
        tx.query("UPDATE stays SET relearn = $2, st_baseline = NULL WHERE id = $1", [id, db.now()]),
      ),
  };
}
