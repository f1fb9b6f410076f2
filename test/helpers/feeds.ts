import { receive } from "../../ingest/hl7/receiver.ts";
import type { Script } from "../../ingest/simulator/script.ts";
import { Simulator } from "../../ingest/simulator/simulator.ts";
import type { TestClock } from "./clock.ts";
import type { TestWard } from "./ward.ts";

/** Gives a message to the ward's HL7 receiver, and returns the code of its answer. */
export async function sendHl7(ward: TestWard, message: string): Promise<string | undefined> {
  return /MSA\|(\w+)/.exec((await receive(Buffer.from(message), ward)) ?? "")?.[1];
}

/** A bed's ECG: each call sends the second that has just passed. */
export function ecgSender(ward: TestWard, bed: string, script: Script = [{ kind: "sinus", seconds: 600, bpm: 72 }]) {
  const simulator = new Simulator({ script, leads: ["II"], rateHz: 250 });
  return () => ward.intake.submit(bed, { startMs: ward.clock.nowMs() - 1000, channels: simulator.next(1000).channels });
}

/** Lets seconds pass, and calls each sender at the end of each. */
export async function play(clock: TestClock, seconds: number, ...senders: (() => Promise<unknown>)[]): Promise<void> {
  for (let second = 0; second < seconds; second++) {
    await clock.advance(1000);
    await Promise.all(senders.map((send) => send()));
  }
  await clock.advance(0);
}
