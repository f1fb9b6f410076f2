import type { Side } from "./scenario.ts";

export const UNIT = "icu";
export const CHARGE_NURSE = "charge";

/** As PV1-3 writes a bed, and the id that this gives. */
export const locationOf = (room: number, side: Side): string[] => ["ICU", String(room), side];
export const bedOf = (room: number, side: Side): string => locationOf(room, side).join("-");
export const roomOf = (bed: string): number => Number(bed.split("-")[1]);

/** Each watch has new patients. */
export const identifierOf = (watch: number, room: number, patient: number): string => `W${watch}R${room}P${patient}`;

/** A nurse has every fourth room. Before and after the handover of a watch, different teams are on duty. */
export const NURSES_A_TEAM = 4;
export const nurseOf = (room: number, team: "early" | "late"): string => `${team}-${room % NURSES_A_TEAM}`;
