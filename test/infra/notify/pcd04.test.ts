import { once } from "node:events";
import { connect } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { reportAlert } from "../../../infra/notify/pcd04.ts";
import { parseMessage } from "../../../protocol/hl7/message.ts";
import { frameMllp } from "../../../protocol/hl7/mllp.ts";
import type { AlarmKind } from "../../../protocol/messages/alarm.ts";
import { LISTENERS } from "../../../research/fixtures/listeners.ts";
import { alarmOf, T0 } from "../../../research/fixtures/messages.ts";
import { TestClock } from "../../helpers/clock.ts";
import { python } from "../../helpers/files.ts";
import { needs } from "../../helpers/needs.ts";
import { reservePorts } from "../../helpers/ports.ts";
import { startWard } from "../../helpers/ward.ts";
import { adt, waveforms } from "../../ingest/hl7/messages.ts";

function alertOf(kind: AlarmKind, hl7Location?: string[][]): string {
  const bed = { id: "B1", unit: "icu", label: "Bay 1" };
  const notice = { id: "1", reason: "raised" as const, atMs: T0, alarm: alarmOf("B1", { kind }), bed, recipients: [] };
  return reportAlert({ type: "hl7", host: "127.0.0.1", port: 1 }, { ...notice, hl7Location });
}

const segment = (message: string, name: string) => parseMessage(message).filter((each) => each.name === name);

describe("a PCD-04 alert", () => {
  it.each([
    ["extreme-brady", "199694^MDC_EVT_ECG_BRADY_EXTREME^MDC"],
    ["extreme-tachy", "199730^MDC_EVT_ECG_TACHY_EXTREME^MDC"],
    ["rate-low", "196670^MDC_EVT_LO^MDC"],
  ] as const)("codes %s as %s, from the heart rate", (kind, code) => {
    const [event, source] = segment(alertOf(kind), "OBX");
    expect([event.raw(3), source.text(5)]).toEqual([code, "147842"]);
  });

  it("codes a desaturation as a low SpO2", () => {
    const [event, source] = segment(alertOf("desat"), "OBX");
    expect([event.text(3, 2), source.text(5)]).toEqual(["MDC_EVT_LO", "150456"]);
  });

  it("names the bed as the hospital's ADT does, whatever its monitor writes, and never the patient", async () => {
    const clock = new TestClock();
    const mllpPort = await reservePorts();
    const ward = await startWard({ clock, mllpPort });
    const manager = await LISTENERS.hl7();
    const sender = connect(mllpPort, "127.0.0.1");
    onTestFinished(() => void sender.destroy());
    onTestFinished(() => ward.close().then(manager.close));
    const channel = { name: "Manager", unit: null, priorities: ["medium"], fromTier: "nurse", enabled: true };
    await ward.call("PUT", "/v1/channels/manager", { ...channel, target: manager.target });
    const location = "ICU West^12^B^General\\T\\City&1.2.3&ISO";
    const locations = async () => (await ward.store.routing.snapshot()).beds.map(({ hl7Location }) => hl7Location);
    for (const message of [adt("A01", "1001^^^H^MR||Example^Pat", location), waveforms("ICU West^12^B")]) {
      sender.write(frameMllp(message));
      await once(sender, "data");
      await expect.poll(locations).toEqual([[["ICU West"], ["12"], ["B"], ["General&City", "1.2.3", "ISO"]]]);
    }

    // The router may call once before it has read the location.
    await expect
      .poll(clock.stepping(() => manager.received.map(({ body }) => segment(body, "PV1")[0].raw(3)), 5000))
      .toContain(location);
    expect(manager.received.map(({ body }) => body).join()).not.toMatch(/\|1001|Example/);
  });
});

needs("python").describe("hl7apy, reading an alert as an ORU_R01", () => {
  it("finds the location and the observations in their groups, and no patient's identity", async () => {
    const code = `from hl7apy.parser import parse_message
text = args[0].replace("ORU^R40^ORU_R40", "ORU^R01^ORU_R01")
result = parse_message(text, find_groups=True).oru_r01_patient_result
patient = result.oru_r01_patient
place = patient.oru_r01_visit.pv1.pv1_3
observations = result.oru_r01_order_observation.oru_r01_observation
answer({
    "identity": [patient.pid.pid_3.to_er7() if patient.pid.pid_3 else "", patient.pid.pid_5.to_er7()],
    "place": [place.pl_1.to_er7(), place.pl_2.to_er7(), place.pl_3.to_er7(), place.pl_4.hd_2.to_er7()],
    "codes": [each.obx.obx_3.cwe_1.to_er7() for each in observations],
})`;
    expect(await python(code, alertOf("vfib", [["ICU"], ["12"], ["B"], ["General", "1.2.3", "ISO"]]))).toEqual({
      identity: ["", "^^^^^^U"],
      place: ["ICU", "12", "B", "1.2.3"],
      codes: ["199806", "68480", "68481", "68482", "68483", "68484", "68485"],
    });
  });
});
