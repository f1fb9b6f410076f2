import type { Person, Tier } from "../messages/alarm.ts";
import type { Priority } from "../messages/conditions.ts";
import type { Reach } from "./call-plan.ts";
import type { PhoneView } from "./phones.ts";
import type { Target } from "./routing.ts";
import type { Bed } from "./ward.ts";

export const SELF_TEST_PATH = "/v1/self-test";

export interface SelfTestStep {
  /** From the alarm's start, if nobody answers. */
  afterSeconds: number;
  tier: Tier;
  /** Those who are first called at this step. */
  staff: Person[];
  channels: { id: string; name: string; type: Target["type"] }[];
  /** The phones that ring at this step. */
  phones: PhoneView[];
}

/** `GET /v1/beds/{bed}/self-test`: whom an alarm would call now. Nothing is sent. */
export interface BedSelfTest {
  bed: Bed;
  /** False for a bed that nobody has set up. It would join the default unit. */
  known: boolean;
  time: string;
  priorities: { priority: Priority; reach: Reach; steps: SelfTestStep[] }[];
}

export interface UnreachedBed extends Bed {
  occupied: boolean;
  /** The priorities that have no recipient in the bed's unit. */
  priorities: { priority: Priority; reach: Exclude<Reach, "unit"> }[];
}

/** `GET /v1/self-test`. */
export interface WardSelfTest {
  time: string;
  bedsTested: number;
  /** The beds whose alarms would reach nobody in their own unit. */
  unreached: UnreachedBed[];
}
