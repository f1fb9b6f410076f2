import { type Hl7Segment, parseMessage } from "../../protocol/hl7/message.ts";
import type { Clock } from "../../protocol/ports/clock.ts";
import { type Intake, isRetryable } from "../../protocol/ports/intake.ts";
import { WardbeatError } from "../../support/errors.ts";
import type { Log } from "../../support/log.ts";
import { submitTraces } from "../gateway/traces.ts";
import { writeAck } from "./ack.ts";
import { type AdtStore, applyAdt, bedOf } from "./adt.ts";
import type { LocationLog } from "./location-log.ts";
import { readWaveforms, waveformSender } from "./waveforms.ts";

export interface Hl7Context {
  intake: Intake;
  store: AdtStore;
  clock: Clock;
  log: Log;
  /** The same for all messages of one connection. */
  connection?: symbol;
  locations?: LocationLog;
}

/** Acts on a message and gives its acknowledgement, which is positive only once the effect is durable. */
export async function receive(message: Uint8Array, context: Hl7Context): Promise<string | undefined> {
  let header: Hl7Segment | undefined;
  try {
    const segments = parseMessage(message);
    [header] = segments;
    const remark = await applyMessage(segments, context);
    if (!remark) void context.locations?.note(segments);
    return writeAck(header, "A", context.clock.nowMs(), remark);
  } catch (err) {
    const known = err instanceof WardbeatError;
    const { code, message: text } = known ? err : { code: "internal", message: "The server's log has the cause." };
    // The reason goes to the sender alone, as it may quote the message.
    context.log.warn({ code, controlId: header?.text(10).slice(0, 64), ...(!known && { err }) }, "HL7 message refused");
    const rejected = !header || isRetryable(code) || code === "hl7-unsupported";
    return writeAck(header, rejected ? "R" : "E", context.clock.nowMs(), text, code);
  }
}

async function applyMessage(
  segments: Hl7Segment[],
  { intake, store, clock, connection }: Hl7Context,
): Promise<string | undefined> {
  const [type, event] = segments[0].components(9);
  if (type === "ADT") return applyAdt(segments, store, clock);
  if (type !== "ORU" || event !== "R01") throw new WardbeatError("hl7-unsupported", "Only ORU R01 and ADT are taken.");
  const traces = readWaveforms(segments, clock.nowMs());
  if (traces.length === 0) return "There is no waveform in this message, so nothing was kept.";
  // Two patients' waveforms must never land in one bed.
  if (segments.filter(({ name }) => name === "PV1").length > 1) {
    throw new WardbeatError("hl7-invalid", "A message may hold one bed's waveforms only.");
  }
  await submitTraces(intake, bedOf(segments), traces, waveformSender(segments, connection));
  return undefined;
}
