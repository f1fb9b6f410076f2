// Who is in which bed, and what the ward is told of it. draw.ts adds the faults of devices and the lethal rhythms.
import type { Dice } from "./dice.ts";
import { type Monitor, type Notice, type Side, WATCH_S } from "./scenario.ts";

export interface Story {
  /** Patients are numbered from 0. */
  monitors: (Pick<Monitor, "side" | "connections"> & Partial<Monitor>)[];
  notices: Notice[];
}

type Move = "admit" | "transfer" | "discharge";
const EVENTS: Record<Move, string> = { admit: "A01", transfer: "A02", discharge: "A03" };
const STANDBY_S = 3600;

const connected = (patient: number, fromS = 0, toS = WATCH_S) => ({ patient, fromS, toS });
const throughout = (side: Side, patient = 0) => ({ side, connections: [connected(patient)] });
const lateS = (dice: Dice) => (dice.chance(0.4) ? dice.whole(1, 12) : 0);

function adt(event: string, patient: number, side: Side, recordedS: number, delayS = 0): Notice & { by: "adt" } {
  const lists = [{ patient, side: event === "A03" ? null : side }];
  return { by: "adt", event, about: [{ patient, side }], recordedS, arrivesS: recordedS + delayS, lists };
}

/** A ward gets its moves either from the hospital's system or from its nurses. */
function clerkOf(dice: Dice): (action: Move, patient: number, side: Side, atS: number) => Notice {
  if (dice.chance(0.65))
    return (action, patient, side, atS) => adt(EVENTS[action], patient, side, atS, atS && lateS(dice));
  return (action, patient, side, atS) => {
    const lists = [{ patient, side: action === "discharge" ? null : side }];
    return { by: "nurse", action, patient, side, recordedS: atS, arrivesS: atS, lists };
  };
}

export const STORIES: Record<string, (dice: Dice) => Story> = {
  "a patient stays": (dice) => ({ monitors: [throughout("A")], notices: [clerkOf(dice)("admit", 0, "A", 0)] }),

  "the admission comes late, or never": (dice) => ({
    monitors: [{ side: "A", connections: [connected(0, dice.whole(0, 8))] }],
    notices: dice.chance(0.6) ? [clerkOf(dice)("admit", 0, "A", dice.whole(5, 40))] : [],
  }),

  "ADT messages are not about this stay": (dice) => {
    const stray = (): Notice => ({
      ...adt("A03", 0, "A", dice.whole(5, 45)),
      misfit: dice.pick(["other-visit", "other-bed", "other-authority", "training"]),
      lists: [],
    });
    const repeated = { ...adt("A01", 0, "A", 0), arrivesS: dice.whole(5, 45) };
    const updated = { ...adt("A08", 0, "A", dice.whole(5, 45)), lists: [] };
    return {
      monitors: [throughout("A")],
      notices: [adt("A01", 0, "A", 0), stray(), dice.pick([stray(), repeated, updated])],
    };
  },

  "a patient is discharged by mistake": (dice) => {
    const atS = dice.whole(10, 32);
    const cancelled = dice.chance(0.7) ? [adt("A13", 0, "A", atS + dice.whole(2, 10), lateS(dice))] : [];
    return {
      monitors: [throughout("A")],
      notices: [adt("A01", 0, "A", 0), adt("A03", 0, "A", atS, lateS(dice)), ...cancelled],
    };
  },

  "one patient follows another": (dice) => {
    const clerk = clerkOf(dice);
    const leavesS = dice.whole(12, 24);
    const comesS = leavesS + dice.whole(3, 12);
    const dischargedS = leavesS + dice.whole(-4, 4);
    const admittedS = Math.max(dischargedS + 2, comesS + dice.whole(-4, 8));
    const oneLeadOnly: Monitor["looseLeads"] = dice.chance(0.4) ? [{ fromS: comesS, toS: WATCH_S, leads: ["V1"] }] : [];
    return {
      monitors: [{ side: "A", connections: [connected(0, 0, leavesS), connected(1, comesS)], looseLeads: oneLeadOnly }],
      notices: [
        clerk("admit", 0, "A", 0),
        clerk("discharge", 0, "A", dischargedS),
        ...(dice.chance(0.7) ? [clerk("admit", 1, "A", admittedS)] : []),
      ],
    };
  },

  "a patient moves to another bed": (dice) => {
    const clerk = clerkOf(dice);
    const leavesS = dice.whole(14, 30);
    const stranger = dice.chance(0.4) ? [connected(1, 0, leavesS - 1)] : [];
    return {
      monitors: [
        { side: "A", connections: [connected(0, 0, leavesS)] },
        { side: "B", connections: [...stranger, connected(0, leavesS + dice.whole(2, 6))] },
      ],
      notices: [clerk("admit", 0, "A", 0), clerk("transfer", 0, "B", leavesS + dice.whole(-5, 10))],
    };
  },

  "two patients swap beds": (dice) => {
    const leaveS = dice.whole(12, 28);
    const comeS = leaveS + dice.whole(3, 6);
    const atS = leaveS + dice.whole(-3, 8);
    const [first, second] = [adt("A02", 0, "B", atS, lateS(dice)), adt("A02", 1, "A", atS + 2, lateS(dice))];
    const swap = {
      ...first,
      event: "A17",
      about: [...first.about, ...second.about],
      lists: [...first.lists, ...second.lists],
    };
    return {
      monitors: [
        { side: "A", connections: [connected(0, 0, leaveS), connected(1, comeS)] },
        { side: "B", connections: [connected(1, 0, leaveS), connected(0, comeS)] },
      ],
      notices: [adt("A01", 0, "A", 0), adt("A01", 1, "B", 0), ...(dice.chance(0.5) ? [swap] : [first, second])],
    };
  },

  "a patient is put in standby": (dice) => {
    const atS = dice.whole(8, 18);
    const leavesS = atS + dice.whole(1, 5);
    const away = connected(0, 0, leavesS);
    const connections = dice.pick([[connected(0)], [away], [away, connected(0, leavesS + dice.whole(5, 12))]]);
    const untilS = atS + dice.pick([STANDBY_S, STANDBY_S, 20]);
    const standby: Notice = {
      by: "nurse",
      action: "standby",
      patient: 0,
      side: "A",
      untilS,
      recordedS: atS,
      arrivesS: atS,
      lists: [],
    };
    return { monitors: [{ side: "A", connections }], notices: [clerkOf(dice)("admit", 0, "A", 0), standby] };
  },

  "a transport monitor takes over": (dice) => {
    const atS = dice.whole(10, 25);
    return {
      monitors: [
        { side: "A", connections: [connected(0, 0, atS)] },
        { side: "A", connections: [connected(0, atS + dice.whole(-4, 4))], token: dice.pick(["bedside", "transport"]) },
      ],
      notices: [clerkOf(dice)("admit", 0, "A", 0)],
    };
  },

  "a second device sends to the bed": (dice) => {
    const fromS = dice.whole(0, 20);
    const connections = dice.pick([[], [connected(0, fromS)], [connected(1, fromS)]]);
    const second = {
      side: "A",
      connections,
      idle: dice.pick(["flat", "missing"]),
      token: dice.pick(["bedside", "transport"]),
    } as const;
    return {
      monitors: [throughout("A"), second],
      notices: [clerkOf(dice)("admit", 0, "A", 0)],
    };
  },
};
