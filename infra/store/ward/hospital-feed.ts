import type { AdtAction, AdtEvent, AdtOutcome, HospitalFeed, MonitorClaim } from "../../../protocol/api/adt.ts";
import { contradict } from "../../../protocol/api/identity.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { Database, Queryable } from "../database.ts";
import { changeIds, misfiled, renumber, update } from "./adt-details.ts";
import { admitOrTransfer, discharge, doubtEmptySwap } from "./adt-places.ts";
import { readBedNames } from "./beds.ts";
import { type NewDoubt, raiseDoubt } from "./doubts.ts";
import { changeWard } from "./sql.ts";
import { identityOf, type StayRecord, stayInBed, staysOfPatient } from "./stay-records.ts";
import { changeStays, waitingMovesOf } from "./waiting-moves.ts";

/** Each gets the open stay of the event's patient, if there is one. */
const HANDLERS: Record<AdtAction, (tx: Queryable, event: AdtEvent, stay?: StayRecord) => Promise<AdtOutcome>> = {
  admit: admitOrTransfer,
  transfer: admitOrTransfer,
  discharge,
  update,
  merge: changeIds,
  "correct-id": changeIds,
  renumber,
  misfiled,
};

async function applyEvent(tx: Queryable, given: AdtEvent): Promise<AdtOutcome> {
  const knownBed = given.bed && (await readBedNames(tx)).find(given.bed);
  if (given.knownBedOnly && !knownBed) return { remark: "This ADT event does not concern the ward." };
  const event = { ...given, bed: knownBed ?? given.bed };
  const stays = await staysOfPatient(tx, event.identity);
  const stay = stays.length > 1 ? stays.find(({ bed }) => bed === event.bed) : stays[0];
  if (stays.length > 1 && !stay) {
    const message = "PID-3 fits more than one patient on the ward. Give its assigning authority.";
    return { refusal: new WardbeatError("hl7-invalid", message) };
  }
  return HANDLERS[event.action](tx, event, stay);
}

/** The answer for an admission or a transfer that is still waiting for its bed. */
async function waitingOutcome(tx: Queryable, event: AdtEvent): Promise<AdtOutcome> {
  const [move] = event.action === "admit" || event.action === "transfer" ? await waitingMovesOf(tx, event) : [];
  if (!move) return {};
  const text = `Bed ${move.bed} has a patient. This one follows when it is free, and staff are asked to check.`;
  return event.action === "admit" ? { refusal: new WardbeatError("bed-occupied", text) } : { remark: text };
}

async function monitorDoubts(db: Queryable, bed: string, claim: MonitorClaim): Promise<NewDoubt[]> {
  const { identity, notProduction } = claim;
  const stay = await stayInBed(db, bed);
  if (!stay) return [];
  const here = { bed, stayId: stay.id };
  const doubts: NewDoubt[] = notProduction ? [{ ...here, kind: "training-signal" }] : [];
  if (!identity) return doubts;
  const differs = contradict(identityOf(stay), identity);
  const [elsewhere] = differs || !stay.patient?.identifier ? await staysOfPatient(db, identity) : [];
  if (differs || elsewhere) doubts.push({ ...here, kind: "monitor-names-other", identity });
  if (elsewhere && elsewhere.id !== stay.id)
    doubts.push({ bed: elsewhere.bed, stayId: elsewhere.id, kind: "named-by-other-monitor", otherBed: bed });
  return doubts;
}

export function hospitalFeed(db: Database): HospitalFeed {
  return {
    applyAdt: (events) =>
      changeStays(
        db,
        async (tx) => {
          const outcomes: AdtOutcome[] = [];
          for (const event of events) outcomes.push(await applyEvent(tx, event));
          if (events[0]?.source.event === "A17") await doubtEmptySwap(tx, events);
          return outcomes;
        },
        async (tx, outcomes) => {
          for (const event of events) outcomes.push(await waitingOutcome(tx, event));
          return outcomes.find(({ refusal, remark }) => refusal ?? remark) ?? {};
        },
      ),

    async checkMonitor(bed, claim) {
      // Nearly every check finds nothing, and then need not hold up changes to the ward.
      if ((await monitorDoubts(db, bed, claim)).length === 0) return;
      await changeWard(db, async (tx) => {
        for (const doubt of await monitorDoubts(tx, bed, claim)) await raiseDoubt(tx, doubt);
      });
    },
  };
}
