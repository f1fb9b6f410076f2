import { createHmac } from "node:crypto";
import { describe, expect, it, onTestFinished } from "vitest";
import { sendToAddress } from "../../../infra/notify/notifier.ts";
import { systemClock } from "../../../infra/system-clock.ts";
import type { DeliveryOutcome } from "../../../processors/router/delivery-outcome.ts";
import { Dispatcher } from "../../../processors/router/dispatcher.ts";
import type { AddressedTarget as Target } from "../../../protocol/api/routing.ts";
import { parseMessage } from "../../../protocol/hl7/message.ts";
import type { Clock } from "../../../protocol/ports/clock.ts";
import type { Notice, Notifier } from "../../../protocol/ports/notifier.ts";
import { LISTENERS, type ReplyRule, WEBHOOK_SECRET } from "../../../research/fixtures/listeners.ts";
import { alarmOf, T0 } from "../../../research/fixtures/messages.ts";
import { TestClock } from "../../helpers/clock.ts";
import { reservePorts } from "../../helpers/ports.ts";
import { PAGER } from "../../processors/router/timeline.ts";

function noticeOf(serial = 1, reason: Notice["reason"] = "raised", label = "Bay 1"): Notice {
  const alarm = alarmOf("B1", { notice: { serial, reason, pending: [], channels: [] } });
  const recipients = [{ id: "a", name: "Nurse A", email: "a@example.org" }];
  return { id: `${alarm.id}.${serial}`, reason, atMs: T0, alarm, bed: { id: "B1", unit: "icu", label }, recipients };
}

async function listener(type: Target["type"], manner?: ReplyRule) {
  const started = await LISTENERS[type](manner);
  onTestFinished(started.close);
  return started;
}

const notifier = sendToAddress as Notifier;

function dispatcher(clock: Clock = systemClock) {
  const outcomes: DeliveryOutcome[] = [];
  const patience = { delaysMs: [0, 10, 10], attemptMs: 20_000, totalMs: 50_000 };
  const real = new Dispatcher(notifier, clock, (outcome) => outcomes.push(outcome), patience);
  onTestFinished(() => real.close());
  const send = (target: Target, id = "pager", notice = noticeOf()) =>
    real.send({ channel: { ...PAGER, id, target }, notice });
  return { outcomes, send };
}

const sendOnce = (target: Target, notice = noticeOf()) => notifier(target, notice, AbortSignal.timeout(20_000));

describe.each(["webhook", "email", "hl7"] as const)("a channel of type %s", (type) => {
  it("retries until the far end takes the message", async () => {
    const { target, received } = await listener(type, (index) => (index < 2 ? "refuse" : "accept"));
    const { send, outcomes } = dispatcher();
    send(target);
    await expect.poll(() => outcomes).toMatchObject([{ error: null }]);
    expect(received.map(({ body }) => body.includes("Asystole, bed Bay 1"))).toEqual([true, true, true]);
  });

  it("tells of an alarm that has got worse, with its present, its worst and its episodes", async () => {
    const { target, received } = await listener(type);
    const alarm = alarmOf("B1", {
      worst: { text: "No beat for 9 s.", values: {}, beatTimesMs: [] },
      worsened: { how: "New episode", onsetMs: T0, signalMs: T0 },
      episodes: 2,
    });
    await sendOnce(target, { ...noticeOf(2, "reminded"), alarm });
    // E-mail breaks long lines.
    const body = received[0].body.replaceAll("=\r\n", "");
    for (const part of ["Worse: Asystole", "New episode", "No beat for 4 s.", "No beat for 9 s."])
      expect(body).toContain(part);
    expect(body).toMatch(/2 episodes|"episodes":2/);
  });

  it("fails with the far end's reason", async () => {
    const { send, outcomes } = dispatcher();
    send((await listener(type, () => "refuse")).target);
    await expect
      .poll(() => outcomes[0]?.error)
      .toMatch({ webhook: /HTTP 500/, email: /Mailbox full/, hl7: /CE/ }[type]);
  });

  it("fails when the far end never answers", async () => {
    const clock = new TestClock();
    const { send, outcomes } = dispatcher(clock);
    const { target, received } = await listener(type, () => "hang");
    send(target);
    await expect.poll(() => received).toHaveLength(1);
    const errorLater = () => clock.advance(20_000).then(() => outcomes[0]?.error);
    await expect.poll(errorLater).toBe("no answer in time");
  });

  it("fails when nothing listens at its address", async () => {
    const { target } = await listener(type);
    const port = await reservePorts();
    const gone = target.type === "webhook" ? { url: `http://127.0.0.1:${port}/` } : { port };
    await expect(sendOnce({ ...target, ...gone })).rejects.toThrow(/ECONNREFUSED/);
  });
});

describe("the dispatcher", () => {
  it("delivers through one channel while another is full of unanswered messages", async () => {
    const slow = await listener("webhook", () => "hang");
    const quick = await listener("webhook");
    const { send, outcomes } = dispatcher(new TestClock());
    for (let bed = 0; bed < 50; bed++) send(slow.target, "slow", { ...noticeOf(), alarm: alarmOf(`B${bed}`) });
    send(quick.target, "quick");
    await expect.poll(() => outcomes).toMatchObject([{ channelId: "quick", error: null }]);
    await expect.poll(() => slow.received.length).toBe(32);
  });

  it("calls every phone at once, however many receipts it is waiting for", async () => {
    const called: string[] = [];
    const neverConfirmed: Notifier = (_target, { alarm }) => new Promise(() => called.push(alarm.bed));
    const real = new Dispatcher(neverConfirmed, new TestClock(), () => {});
    for (let bed = 0; bed < 50; bed++) {
      real.send({
        channel: { ...PAGER, target: { type: "push" } },
        notice: { ...noticeOf(), alarm: alarmOf(`B${bed}`) },
      });
    }
    await expect.poll(() => called).toHaveLength(50);
  });

  it("does not let an answer overtake the call that is being retried", async () => {
    const { target, received } = await listener("webhook", (index) => (index === 0 ? "refuse" : "accept"));
    const { send } = dispatcher();
    send(target);
    send(target, "pager", noticeOf(2, "acknowledged"));
    await expect
      .poll(() => received.map(({ body }) => JSON.parse(body).event))
      .toEqual(["raised", "raised", "acknowledged"]);
  });
});

describe("the messages", () => {
  it("sign a webhook's time and body", async () => {
    const { target, received } = await listener("webhook");
    await sendOnce(target);
    const [{ body, headers = {} }] = received;
    const signature = createHmac("sha256", WEBHOOK_SECRET).update(`${headers["wardbeat-timestamp"]}.${body}`);
    expect(headers["wardbeat-signature"]).toBe(`sha256=${signature.digest("hex")}`);
  });

  it("mail the staff who are called, and never in the clear when TLS was asked for", async () => {
    const { target, received } = await listener("email");
    await sendOnce(target);
    await expect(sendOnce({ ...target, security: "starttls" } as Target)).rejects.toThrow(/STARTTLS/);
    await expect(sendOnce({ ...target, security: "tls" } as Target)).rejects.toThrow(/SSL|TLS/i);
    await expect(sendOnce({ ...target, password: "wrong" } as Target)).rejects.toThrow(/login/);
    expect(received).toMatchObject([{ to: ["desk@example.org", "a@example.org"] }]);
  });

  it("report an alert as ORU^R40, tie follow-ups to it, and keep a label as text", async () => {
    const { target, received } = await listener("hl7");
    await sendOnce(target, noticeOf(1, "raised", "Bay|1^~\\&"));
    await sendOnce(target, noticeOf(2, "ended"));
    const [[msh, , pv1, obr, ...obx], [, , , laterObr, ...laterObx]] = received.map(({ body }) => parseMessage(body));
    expect([msh.raw(9), pv1.raw(3), obr.text(4), obx[0].text(3)]).toEqual([
      "ORU^R40^ORU_R40",
      "icu^^B1",
      "196616",
      "199684",
    ]);
    expect(obx[0].text(5)).toContain("bed Bay|1^~\\& (high");
    expect(obx.slice(2).map((row) => row.text(5))).toEqual(["start", "active", "enabled", "PH", "SP"]);
    expect([laterObr.text(29, 2), laterObx[2].text(5), laterObx[3].text(5)]).toEqual([obr.text(3), "end", "inactive"]);
  });
});
