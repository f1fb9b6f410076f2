import { type Hl7Segment, parseMessage } from "../../protocol/hl7/message.ts";
import type { Clock } from "../../protocol/ports/clock.ts";
import { type Intake, isRetryable } from "../../protocol/ports/intake.ts";
import type { Store } from "../../protocol/ports/store/store.ts";
import type { WardCopy } from "../../protocol/ports/ward-copy.ts";
import { WardbeatError } from "../../support/errors.ts";
import type { Log } from "../../support/log.ts";
import { submitReadings } from "../gateway/numbers.ts";
import { submitTraces } from "../gateway/traces.ts";
import { writeAck } from "./ack.ts";
import { applyAdt, bedOf } from "./adt.ts";
import type { LocationLog } from "./location-log.ts";
import { readMonitorAlarms } from "./monitor-alarms.ts";
import type { MonitorChecks } from "./monitor-checks.ts";
import { readNumerics } from "./numerics.ts";
import { identityOf } from "./patient.ts";
import { readWaveforms, waveformSender } from "./waveforms.ts";

export interface Hl7Context {
  intake: Intake;
  store: Pick<Store, "ward">;
  wardCopy?: WardCopy;
  clock: Clock;
  log: Log;
  /** The same for all messages of one connection. */
  connection?: symbol;
  locations?: LocationLog;
  monitorChecks?: MonitorChecks;
  /** The values of MSH-11 that mark a message as being about this ward's patients. Default: P, for production. */
  processingIds?: string[];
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
    const rejected = !header || isRetryable(code) || code === "hl7-unsupported" || code === "hl7-not-production";
    return writeAck(header, rejected ? "R" : "E", context.clock.nowMs(), text, code);
  }
}

async function applyMessage(segments: Hl7Segment[], context: Hl7Context): Promise<string | undefined> {
  const { intake, store, clock, connection, wardCopy, monitorChecks, processingIds = ["P"] } = context;
  const [type, event] = segments[0].components(9);
  const notProduction = !processingIds.includes(segments[0].text(11).trim().toUpperCase() || "P");
  if (type === "ADT") {
    if (notProduction) throw new WardbeatError("hl7-not-production", `MSH-11 must be ${processingIds.join(" or ")}.`);
    // The event may make a bed, whose monitor's next message must find it.
    return applyAdt(segments, store.ward).finally(() => wardCopy?.refresh());
  }
  if (type !== "ORU" || (event !== "R01" && event !== "R40")) {
    throw new WardbeatError("hl7-unsupported", "Only ORU R01, ORU R40 and ADT are taken.");
  }
  const isAlarm = event === "R40";
  // A channel that leads back here would make each alarm hold itself up for ever.
  if (isAlarm && /^wardbeat$/i.test(segments[0].text(3))) return "This is Wardbeat's own alarm, so nothing was kept.";
  const alarms = isAlarm ? readMonitorAlarms(segments) : [];
  const problems: string[] = [];
  // An alarm's rows give the value that set it off, and perhaps its limits. They are not the present reading.
  const readings = isAlarm ? [] : readNumerics(segments, clock.nowMs(), (problem) => problems.push(problem));
  const traces = isAlarm ? [] : readWaveforms(segments, clock.nowMs());
  if (traces.length + readings.length + alarms.length === 0) {
    if (problems.length > 0) throw new WardbeatError("hl7-invalid", problems[0]);
    return "There is no waveform and no known vital in this message, so nothing was kept.";
  }
  // Two patients' waveforms must never land in one bed.
  if (segments.filter(({ name }) => name === "PV1").length > 1) {
    throw new WardbeatError("hl7-invalid", "A message may hold one bed's waveforms only.");
  }
  // A monitor that is set up wrongly may still be on a patient, so its signal is watched whatever it says of itself.
  const identity = identityOf(segments.find(({ name }) => name === "PID"));
  monitorChecks?.check(bedOf(segments), { identity, notProduction });
  const sender = waveformSender(segments, connection);
  if (isAlarm && sender.keepStamps) return "An archived alarm calls nobody, so nothing was kept.";
  await Promise.all([
    submitReadings(intake, bedOf(segments), readings, sender, alarms),
    traces.length > 0 && submitTraces(intake, bedOf(segments), traces, sender),
  ]);
  return problems[0];
}
