import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import { connect as connectTls } from "node:tls";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { listenForMllp, type MllpOptions } from "../../../ingest/hl7/listener.ts";
import { parseMessage } from "../../../protocol/hl7/message.ts";
import { frameMllp, MAX_MLLP_MESSAGE_BYTES, MllpReader } from "../../../protocol/hl7/mllp.ts";
import type { Intake } from "../../../protocol/ports/intake.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { selfSigned } from "../../helpers/certificate.ts";
import { expectSamples, python, scratchFolder } from "../../helpers/files.ts";
import { needs } from "../../helpers/needs.ts";
import { reservePorts } from "../../helpers/ports.ts";
import { startWard, type TestWard } from "../../helpers/ward.ts";
import { adt, DIALECTS, LEAD_II_MV, START_MS, waveforms } from "./messages.ts";

const { path } = scratchFolder();
const host = "127.0.0.1";
let ward: TestWard;
let wardPort: number;
beforeAll(async () => {
  wardPort = await reservePorts();
  ward = await startWard({ mllpPort: wardPort });
});
afterAll(() => ward.close());

async function listen(options: Partial<MllpOptions>, intake: Intake = ward.intake): Promise<number> {
  const listener = await listenForMllp({ host, port: 0, ...options }, { ...ward, intake });
  onTestFinished(listener.close);
  return listener.port;
}

/** Collects each answer's MSA-1 and MSA-2, until the connection closes. */
function answersOn(socket: Socket) {
  const reader = new MllpReader();
  const answers: string[] = [];
  socket.on("error", () => {});
  socket.on("data", (chunk) => {
    for (const ack of reader.push(chunk))
      answers.push(`${parseMessage(ack)[1].text(1)} ${parseMessage(ack)[1].text(2)}`);
  });
  return { answers, all: new Promise<string[]>((resolve) => socket.on("close", () => resolve(answers))) };
}

function send(to: number | Socket, ...messages: string[]): Promise<string[]> {
  const socket = typeof to === "number" ? connect(to, host) : to;
  return answersOn(socket.end(Buffer.concat(messages.map(frameMllp)))).all;
}

async function expectStored(bed: string): Promise<void> {
  const [{ samples, unit }] = await ward.store.waveform.read(bed, { fromMs: START_MS, toMs: START_MS + 1000 });
  expectSamples(
    samples.map((value) => (unit === "uV" ? value / 1000 : value)),
    LEAD_II_MV,
  );
}

describe("the MLLP listener", () => {
  it("takes a message that comes a byte at a time", async () => {
    const socket = connect({ port: wardPort, host, noDelay: true });
    const { all } = answersOn(socket);
    await once(socket, "connect");
    for (const byte of frameMllp(waveforms("^^slow"))) await nextTurn(socket.write(Uint8Array.of(byte)));
    socket.end();
    expect(await all).toEqual(["AA 42"]);
    await expectStored("slow");
  });

  it("answers messages that come together in order, past a bad one and a resent one", async () => {
    const good = waveforms("^^joined", undefined, "1");
    expect(await send(wardPort, good, "junk", waveforms("", undefined, "2"), good)).toEqual([
      "AA 1",
      "AR ",
      "AE 2",
      "AA 1",
    ]);
    await expectStored("joined");
  });

  it("answers only once the signal is durable, and asks for it again if it cannot be", async () => {
    const outcomes: ((outcome?: Promise<void>) => void)[] = [];
    const intake = { isBusy: () => false, submit: () => new Promise<void>((resolve) => outcomes.push(resolve)) };
    const socket = connect(await listen({}, intake), host);
    const { answers, all } = answersOn(socket);
    socket.end(Buffer.concat(["1", "2"].map((id) => frameMllp(waveforms("^^7", undefined, id)))));
    await expect.poll(() => outcomes.length).toBe(1);
    // An early answer would have been written before this later message was even sent.
    expect(await send(wardPort, waveforms("^^later"))).toEqual(["AA 42"]);
    expect(answers).toEqual([]);
    outcomes[0]();
    await expect.poll(() => outcomes.length).toBe(2);
    outcomes[1](Promise.reject(new WardbeatError("store-unavailable", "The store is away.")));
    expect(await all).toEqual(["AA 1", "AR 2"]);
  });

  it("refuses a message past the limit, and goes on serving others", async () => {
    expect(await send(wardPort, "x".repeat(MAX_MLLP_MESSAGE_BYTES + 1))).toEqual(["AR "]);
    expect(await send(wardPort, waveforms("^^after"))).toEqual(["AA 42"]);
  });

  it("hears listed senders only", async () => {
    expect(await send(await listen({ allow: ["127.0.0.2", "127.9.0.0/16"] }), waveforms("^^x"))).toEqual([]);
    expect(await send(await listen({ allow: ["127.0.0.0/30"] }), waveforms("^^x"))).toEqual(["AA 42"]);
  });

  it("speaks TLS, and can ask senders for a certificate", async () => {
    const { cert, key } = selfSigned(path("own"));
    const client = (port: number, own = {}) => connectTls({ host, port, servername: "localhost", ca: cert, ...own });
    const open = await listen({ tls: { cert, key } });
    const mutual = await listen({ tls: { cert, key, ca: cert } });
    const text = waveforms("^^secure");
    expect(await send(client(open), text)).toEqual(["AA 42"]);
    expect(await send(open, text)).toEqual([]);
    expect(await send(client(mutual), text)).toEqual([]);
    expect(await send(client(mutual, { cert, key }), text)).toEqual(["AA 42"]);
  });
});

describe("ADT", () => {
  const stayOf = (patientIdentifier: string) => ward.store.ward.stay({ patientIdentifier });

  it("admits, updates, transfers and discharges, each harmless when sent twice, and audited", async () => {
    const twice = async (text: string) => expect(await send(wardPort, text, text)).toEqual(["AA 42", "AA 42"]);
    await twice(adt("A01", "2001^^^H^MR||O\\T\\B^Patient^Å||19500203", "ICU^1^A"));
    const admitted = await stayOf("2001");
    expect(admitted).toMatchObject({ bed: "ICU-1-A", patient: { name: "Patient Å O&B", birthDate: "1950-02-03" } });
    await twice(adt("A08", '2001||||""'));
    await twice(adt("A02", "2001", "ICU^2^A"));
    expect(await stayOf("2001")).toMatchObject({
      id: admitted.id,
      bed: "ICU-2-A",
      patient: { name: "Patient Å O&B", birthDate: null },
    });
    await twice(adt("A03", "2001"));
    expect((await ward.store.ward.stay({ id: admitted.id })).dischargedAt).not.toBeNull();
    const { body } = await ward.call("GET", "/v1/audit");
    expect(body.entries).toContainEqual(
      expect.objectContaining({ actor: "hl7", action: "adt.discharge", bed: "ICU-2-A" }),
    );
  });

  it("makes a doubt of a monitor's PID that was right until the bed's patient changed", async () => {
    const doubts = async () => {
      expect(await send(wardPort, waveforms("ICU^9^b"))).toEqual(["AA 42"]);
      return (await ward.store.ward.view()).beds.find(({ id }) => id === "ICU-9-B")?.doubts;
    };
    await send(wardPort, adt("A01", "1001^^^H^MR", "ICU^9^B"));
    expect(await doubts()).toEqual([]);
    await send(wardPort, adt("A03", "1001"), adt("A01", "1002", "ICU^9^B"));
    await expect.poll(doubts).toMatchObject([{ kind: "monitor-names-other", patient: { identifier: "1001" } }]);
  });

  it("admits a patient who is transferred in, and refuses to put another in that bed", async () => {
    const messages = [
      adt("A02", "2002", "CCU^^1"),
      adt("A01", "2003", "CCU^^1"),
      adt("A01", "", "CCU^^2"),
      adt("A04", "2004"),
    ];
    expect(await send(wardPort, ...messages)).toEqual(["AA 42", "AE 42", "AE 42", "AA 42"]);
    expect((await stayOf("2002")).bed).toBe("CCU-1");
  });
});

needs("python").describe("PyPI's hl7 as the sender", () => {
  it("has each dialect stored, and can read the answers", async () => {
    const code = `import hl7, hl7.client
with hl7.client.MLLPClient("${host}", int(args[0])) as client:
    acks = [hl7.parse(client.send_message(hl7.parse(text)).decode().strip("\\x0b\\x1c\\r")) for text in args[1:]]
answer([[ack["MSA.1"], ack["MSA.2"]] for ack in acks])`;
    const messages = Object.values(DIALECTS).map((rows, i) => waveforms(`^^py${i}`, rows, `${i}`));
    expect(await python(code, `${wardPort}`, ...messages)).toEqual(messages.map((_, i) => ["AA", `${i}`]));
    for (const i of messages.keys()) await expectStored(`py${i}`);
  });
});
