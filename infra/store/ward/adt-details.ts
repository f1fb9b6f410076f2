// The ADT events that say who a patient is.
import type { AdtEvent, AdtOutcome } from "../../../protocol/api/adt.ts";
import {
  authorityUnchecked,
  type HospitalIds,
  type Identity,
  joinPatientIds,
  samePatient,
  sameVisit,
} from "../../../protocol/api/identity.ts";
import type { Queryable } from "../database.ts";
import { noteEventTime, outdatedByMs } from "./adt-times.ts";
import { raiseDoubt } from "./doubts.ts";
import { auditInTransaction } from "./sql.ts";
import { identityOf, type StayRecord, stayInBed, staysOfPatient, writePatient } from "./stay-records.ts";
import { waitingMovesOf } from "./waiting-moves.ts";

const NOT_HERE = { remark: "This patient is not on the ward." };

const audit = (tx: Queryable, { action, source }: AdtEvent, { id, bed }: StayRecord) =>
  auditInTransaction(tx, "hl7", `adt.${action}`, bed, { stayId: id, ...source });

/** Adds what an event knows of a patient's identifiers and visit. Gives the stay as it then is. */
export async function addHospitalIds(tx: Queryable, stay: StayRecord, named: HospitalIds): Promise<StayRecord> {
  const known = identityOf(stay);
  const hospitalIds = {
    patientIds: joinPatientIds(named.patientIds, known.patientIds),
    visit: named.visit ?? known.visit,
    account: named.account ?? known.account,
  };
  await writePatient(tx, stay, {}, hospitalIds);
  return { ...stay, hospitalIds };
}

/** Takes the event's name and date of birth, unless later ones are known. */
export async function updateDetails(tx: Queryable, event: AdtEvent, stay: StayRecord): Promise<AdtOutcome> {
  if ((await outdatedByMs(tx, event, "details")) > 0) return { remark: "Later details of this patient are known." };
  await noteEventTime(tx, event, "details");
  const { name, birthDate } = event.identity.patient;
  await writePatient(tx, stay, { name, birthDate }, stay.hospitalIds);
  await audit(tx, event, stay);
  return {};
}

/**
 * For an event about a patient who is not on the ward. If it puts them in an occupied bed, the ward may have missed
 * something. That is not so for a former patient, whose record goes on naming their last bed.
 */
export async function noteAbsentPatient(tx: Queryable, { identity, bed }: AdtEvent): Promise<AdtOutcome> {
  const occupant = bed === undefined ? undefined : await stayInBed(tx, bed);
  if (occupant?.patient && (await staysOfPatient(tx, identity, new Date(0))).length === 0) {
    await raiseDoubt(tx, { bed: occupant.bed, kind: "other-listed-here", stayId: occupant.id, identity });
  }
  return NOT_HERE;
}

/** Changes who the waiting moves of the patient `known` are for. Gives whether there are any. */
async function updateWaitingMoves(tx: Queryable, event: AdtEvent, known: HospitalIds): Promise<boolean> {
  const moves = await waitingMovesOf(tx, { ...event, identity: { ...known, patient: {} } });
  for (const move of moves) {
    const before = move.event.identity;
    const identity: Identity = {
      ...before,
      patientIds: joinPatientIds(event.identity.patientIds, before.patientIds),
      patient: { ...before.patient, ...event.identity.patient },
    };
    const waiting = { ...move.event, identity };
    await tx.query("UPDATE doubts SET identity = $2, waiting = $3 WHERE id = $1", [move.doubtId, identity, waiting]);
  }
  return moves.length > 0;
}

export async function update(tx: Queryable, event: AdtEvent, stay?: StayRecord): Promise<AdtOutcome> {
  const { identity, bed } = event;
  if (!stay) return (await updateWaitingMoves(tx, event, identity)) ? {} : noteAbsentPatient(tx, event);
  const known = identityOf(stay);
  const ofThisVisit = sameVisit(known, identity);
  if (bed === stay.bed && ofThisVisit) return updateDetails(tx, event, await addHospitalIds(tx, stay, identity));
  if (bed !== undefined && bed !== stay.bed) {
    if (ofThisVisit && (await outdatedByMs(tx, event, "place")) === 0) {
      await raiseDoubt(tx, { bed: stay.bed, kind: "listed-elsewhere", stayId: stay.id, otherBed: bed });
    }
    if (authorityUnchecked(known, identity))
      return { remark: "A patient with this number is in another bed, and may be someone else." };
  }
  return updateDetails(tx, event, stay);
}

/** For a merge or a correction of identifiers. `survivor` is the open stay under the new ones, if there is one. */
export async function changeIds(tx: Queryable, event: AdtEvent, survivor?: StayRecord): Promise<AdtOutcome> {
  const { identity, prior = identity } = event;
  const isWaiting = await updateWaitingMoves(tx, event, prior);
  const stay = (await staysOfPatient(tx, prior))[0] ?? survivor;
  if (!stay) return isWaiting ? {} : NOT_HERE;
  if (survivor && survivor.id !== stay.id) {
    for (const [one, other] of [
      [stay, survivor],
      [survivor, stay],
    ]) {
      const doubt = { bed: one.bed, stayId: one.id, otherBed: other.bed, identity: identityOf(other) };
      await raiseDoubt(tx, { ...doubt, kind: "listed-as-other" });
    }
    return { remark: "Both records have a patient in a bed, so they were not joined. Staff are asked to check." };
  }
  const known = identityOf(stay);
  // A merged identifier is still this patient's, and monitors and late messages go on using it. A wrong one is not.
  const kept =
    event.action === "merge"
      ? joinPatientIds(known.patientIds, prior.patientIds)
      : known.patientIds.filter((id) => !samePatient({ patientIds: [id] }, prior));
  const hospitalIds = { ...stay.hospitalIds, patientIds: joinPatientIds(identity.patientIds, kept) };
  if (known.account && known.account === prior.account) hospitalIds.account = identity.account ?? known.account;
  await writePatient(tx, stay, identity.patient, hospitalIds);
  await noteEventTime(tx, event, "details");
  await noteEventTime(tx, event, "details", prior);
  await audit(tx, event, stay);
  return {};
}

export async function renumber(tx: Queryable, event: AdtEvent, stay?: StayRecord): Promise<AdtOutcome> {
  if (!stay || !sameVisit(identityOf(stay), event.prior ?? event.identity)) return NOT_HERE;
  await addHospitalIds(tx, stay, event.identity);
  await audit(tx, event, stay);
  return {};
}

/** Only staff can tell whether the person in the bed is the one whose visit was filed wrongly. */
export async function misfiled(tx: Queryable, { identity, prior = identity }: AdtEvent): Promise<AdtOutcome> {
  const [stay] = await staysOfPatient(tx, prior);
  if (!stay || !sameVisit(identityOf(stay), prior) || samePatient(identityOf(stay), identity)) return NOT_HERE;
  await raiseDoubt(tx, { bed: stay.bed, kind: "listed-as-other", stayId: stay.id, identity });
  return { remark: "Staff are asked to check who is in the bed." };
}
