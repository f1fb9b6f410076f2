// The ADT events that say where a patient is.
import type { AdtEvent, AdtOutcome } from "../../../protocol/api/adt.ts";
import type { DoubtKind } from "../../../protocol/api/doubt.ts";
import { sameVisit } from "../../../protocol/api/identity.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { HOUR_MS } from "../../../support/time.ts";
import type { Queryable } from "../database.ts";
import { addHospitalIds, noteAbsentPatient, updateDetails } from "./adt-details.ts";
import { noteEventTime, outdatedByMs } from "./adt-times.ts";
import { readBedNames } from "./beds.ts";
import { dropDoubt, findDoubts, raiseDoubt } from "./doubts.ts";
import { closeStay } from "./placements.ts";
import { auditInTransaction } from "./sql.ts";
import { identityOf, type StayRecord, staysOfPatient } from "./stay-records.ts";
import { addWaitingMove, lastEndedStay, waitingMovesOf } from "./waiting-moves.ts";

const OUTDATED = { remark: "A later event about this patient has been applied already." };
const OTHER_VISIT = { remark: "The patient is on the ward for another visit, so nothing was changed." };

const doubtStay = (tx: Queryable, stay: StayRecord, kind: DoubtKind, otherBed?: string, waiting?: AdtEvent) =>
  raiseDoubt(tx, { bed: stay.bed, kind, stayId: stay.id, otherBed: otherBed === stay.bed ? null : otherBed, waiting });

/** Whether a later event has been applied. If only the clocks going back may make it look so, `doubt` is called. */
async function isOutdated(tx: Queryable, event: AdtEvent, doubt: () => Promise<unknown> | undefined): Promise<boolean> {
  const byMs = await outdatedByMs(tx, event, "place");
  if (byMs > 0 && byMs <= HOUR_MS && !event.recorded?.hasZone) await doubt();
  return byMs > 0;
}

/** Makes an event the hospital's latest word on where its patient is. */
async function replaceEarlierEvents(tx: Queryable, event: AdtEvent, stay?: StayRecord): Promise<void> {
  await noteEventTime(tx, event, "place");
  for (const move of await waitingMovesOf(tx, event)) {
    if (sameVisit(move.event.identity, event.identity)) await dropDoubt(tx, move.doubtId);
  }
  await tx.query("DELETE FROM doubts WHERE stay_id = $1 AND kind IN ('listed-elsewhere', 'listed-as-discharged')", [
    stay?.id,
  ]);
}

export async function admitOrTransfer(tx: Queryable, event: AdtEvent, stay?: StayRecord): Promise<AdtOutcome> {
  const { identity, prior } = event;
  const bed = event.bed ?? stay?.bed ?? (event.cancels && (await lastEndedStay(tx, event))?.bed);
  if (!bed) return { remark: "This patient is not on the ward." };
  const doubtPlace = () => (stay && stay.bed !== bed ? doubtStay(tx, stay, "listed-elsewhere", bed) : undefined);
  if (await isOutdated(tx, event, doubtPlace)) return OUTDATED;
  if (!stay) {
    await replaceEarlierEvents(tx, event);
    await noteEventTime(tx, event, "details");
    await addWaitingMove(tx, event, bed);
    return {};
  }

  const known = identityOf(stay);
  const ofThisVisit = sameVisit(known, identity) || (prior !== undefined && sameVisit(known, prior));
  if (event.action === "admit" && stay.bed !== bed) {
    await doubtPlace();
    if (!ofThisVisit) await addWaitingMove(tx, event, bed);
    return { refusal: new WardbeatError("patient-admitted", "This patient already has a stay, in another bed.") };
  }
  if (!ofThisVisit && event.action !== "admit") {
    await doubtPlace();
    return OTHER_VISIT;
  }

  const overtaking = await dischargeThatOvertook(tx, event, stay, bed);
  if (overtaking) return endStay(tx, overtaking, stay);
  await replaceEarlierEvents(tx, event, stay);
  // Events that were sent before the visit got its new number may still come.
  if (!sameVisit(known, identity)) await noteEventTime(tx, event, "place", known);
  const current = await addHospitalIds(tx, stay, identity);
  if (event.action === "admit" || prior) await updateDetails(tx, event, current);
  if (stay.bed !== bed) await addWaitingMove(tx, event, bed, stay);
  return {};
}

/**
 * A swap gives each patient's new bed. If both are there already and neither came from the other's bed, the sender may
 * have given the old beds, and the names would stay crossed without anyone knowing.
 */
export async function doubtEmptySwap(tx: Queryable, events: AdtEvent[]): Promise<void> {
  const [one] = await staysOfPatient(tx, events[0].identity);
  const [other] = await staysOfPatient(tx, events[1].identity);
  const names = await readBedNames(tx);
  const isInPlace = (stay: StayRecord | undefined, { bed = "" }: AdtEvent) => stay?.bed === names.idOf(bed);
  if (!isInPlace(one, events[0]) || !isInPlace(other, events[1])) return;
  const wasIn = ({ placements }: StayRecord, bed: string) => placements.some((placement) => placement.bed === bed);
  if (wasIn(one, other.bed) || wasIn(other, one.bed)) return;
  await doubtStay(tx, one, "listed-elsewhere", other.bed);
  await doubtStay(tx, other, "listed-elsewhere", one.bed);
}

/** A discharge from `bed` that arrived before this earlier transfer to it. */
async function dischargeThatOvertook(tx: Queryable, { recorded }: AdtEvent, stay: StayRecord, bed: string) {
  const test = "kind = 'listed-as-discharged' AND stay_id = $1 AND other_bed = $2";
  const waiting = (await findDoubts(tx, test, [stay.id, bed]))[0]?.waiting;
  return recorded && waiting?.recorded && recorded.toMs < waiting.recorded.fromMs ? waiting : undefined;
}

export async function discharge(tx: Queryable, event: AdtEvent, stay?: StayRecord): Promise<AdtOutcome> {
  if (await isOutdated(tx, event, () => stay && doubtStay(tx, stay, "listed-as-discharged"))) return OUTDATED;
  if (!stay) {
    const wasWaiting = (await waitingMovesOf(tx, event)).length > 0;
    await replaceEarlierEvents(tx, event);
    return wasWaiting ? {} : noteAbsentPatient(tx, event);
  }
  const { bed = stay.bed } = event;
  if (!sameVisit(identityOf(stay), event.identity)) {
    await replaceEarlierEvents(tx, event);
    if (event.bed === stay.bed) await doubtStay(tx, stay, "listed-as-discharged");
    return OTHER_VISIT;
  }
  const wasToMoveThere = (await waitingMovesOf(tx, event)).some((move) => move.bed === bed);
  if (bed === stay.bed || wasToMoveThere) return endStay(tx, event, stay);
  await doubtStay(tx, stay, "listed-as-discharged", bed, event);
  return { remark: "The patient is in another bed, so they were not discharged. Staff are asked to check." };
}

async function endStay(tx: Queryable, event: AdtEvent, stay: StayRecord): Promise<AdtOutcome> {
  await replaceEarlierEvents(tx, event, stay);
  await closeStay(tx, stay.id, "message");
  await auditInTransaction(tx, "hl7", "adt.discharge", stay.bed, { stayId: stay.id, ...event.source });
  return {};
}
