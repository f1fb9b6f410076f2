import type { AdtEvent } from "../../../protocol/api/adt.ts";
import { samePatient, sameVisit } from "../../../protocol/api/identity.ts";
import { DAY_MS } from "../../../support/time.ts";
import type { Database, Queryable } from "../database.ts";
import { enterBed, startStay } from "./arrivals.ts";
import { dropAgreedDoubts, dropDoubt, findDoubts, raiseDoubt } from "./doubts.ts";
import { leaveBed, reopenStay } from "./placements.ts";
import { auditInTransaction, changeWard } from "./sql.ts";
import { identityOf, type StayRecord, stayInBed, staysOfPatient, writePatient } from "./stay-records.ts";

/** A cancelled discharge reopens a stay that ended within this time. After it, the patient gets a new one. */
const REOPEN_WITHIN_MS = 7 * DAY_MS;

/** An admission or a transfer that the hospital has sent, and that is not applied yet. It shows as a doubt. */
export interface WaitingMove {
  doubtId: string;
  bed: string;
  event: AdtEvent;
  /** The stay that is to move. Null if the event starts or reopens one. */
  stayId: string | null;
}

export async function waitingMoves(tx: Queryable): Promise<WaitingMove[]> {
  const doubts = await findDoubts(tx, "kind = 'other-listed-here'");
  return doubts.flatMap(({ id, bed, waiting, stayId }) =>
    waiting ? [{ doubtId: id, bed, event: waiting, stayId }] : [],
  );
}

export async function waitingMovesOf(tx: Queryable, { identity }: AdtEvent): Promise<WaitingMove[]> {
  return (await waitingMoves(tx)).filter(({ event }) => samePatient(event.identity, identity));
}

/** Notes that a patient is to be in a bed. `changeStays` makes the move as soon as it can. */
export async function addWaitingMove(tx: Queryable, event: AdtEvent, bed: string, stay?: StayRecord): Promise<void> {
  const { identity } = event;
  await raiseDoubt(tx, { bed, kind: "other-listed-here", stayId: stay?.id ?? null, identity, waiting: event });
  if (stay) await raiseDoubt(tx, { bed: stay.bed, kind: "listed-elsewhere", stayId: stay.id, otherBed: bed });
}

/** Runs a change to stays, and then whatever has been waiting for it. */
export function changeStays<T, R>(
  db: Database,
  work: (tx: Queryable) => Promise<T>,
  answer: (tx: Queryable, done: T) => Promise<R>,
): Promise<R> {
  return changeWard(db, async (tx) => {
    const done = await work(tx);
    for (let moves = await possibleMoves(tx); moves.length > 0; moves = await possibleMoves(tx)) {
      await makeMoves(tx, moves);
    }
    await dropAgreedDoubts(tx);
    return answer(tx, done);
  });
}

/** One move into a free bed, or a ring of moves in which each patient takes the bed of the next. */
async function possibleMoves(tx: Queryable): Promise<WaitingMove[]> {
  const blockedBy = new Map<WaitingMove, string>();
  for (const move of await waitingMoves(tx)) {
    const [open] = move.stayId ? [] : await staysOfPatient(tx, move.event.identity);
    if (open) {
      // Staff have admitted the patient meanwhile. Otherwise this is their next visit, which waits for a discharge.
      if (sameVisit(identityOf(open), move.event.identity)) await dropDoubt(tx, move.doubtId);
      continue;
    }
    const occupant = await stayInBed(tx, move.bed);
    if (!occupant?.patient) return [move];
    blockedBy.set(move, occupant.id);
  }
  const moves = [...blockedBy.keys()];
  for (const first of moves) {
    const ring: WaitingMove[] = [];
    let next: WaitingMove | undefined = first;
    while (next && !ring.includes(next)) {
      ring.push(next);
      const occupantId = blockedBy.get(next);
      next = moves.find(({ stayId }) => stayId === occupantId);
    }
    if (next === first) return ring;
  }
  return [];
}

async function makeMoves(tx: Queryable, moves: WaitingMove[]): Promise<void> {
  for (const { doubtId, stayId } of moves) {
    await dropDoubt(tx, doubtId);
    if (stayId) await leaveBed(tx, stayId, "message");
  }
  for (const move of moves) {
    const { bed, event } = move;
    const stayId = await arrive(tx, move);
    await auditInTransaction(tx, "hl7", `adt.${event.action}`, bed, { stayId, ...event.source });
  }
}

/** Puts the patient into the bed, and gives the id of their stay. */
async function arrive(tx: Queryable, { bed, event, stayId }: WaitingMove): Promise<string> {
  const { identity, cancels } = event;
  const unnamed = await stayInBed(tx, bed);
  const reopened = !stayId && cancels === "discharge" ? await lastEndedStay(tx, event) : undefined;
  if (reopened) await reopenStay(tx, reopened.id);
  const knownId = stayId ?? reopened?.id;
  if (knownId) {
    const neverLeft = cancels !== undefined && unnamed?.continues === knownId;
    await enterBed(tx, knownId, bed, neverLeft ? "theirs" : "unknown");
    return knownId;
  }
  // Signal that went on after the last patient was taken out is likely to be that patient's.
  const id = await startStay(tx, bed, unnamed?.continues ? "unknown" : "theirs");
  const { patient, ...hospitalIds } = identity;
  await writePatient(tx, { id, patient: null }, patient, hospitalIds);
  return id;
}

export async function lastEndedStay(tx: Queryable, { identity }: AdtEvent): Promise<StayRecord | undefined> {
  const ended = await staysOfPatient(tx, identity, new Date(tx.now().getTime() - REOPEN_WITHIN_MS));
  return ended.find((stay) => sameVisit(identityOf(stay), identity));
}
