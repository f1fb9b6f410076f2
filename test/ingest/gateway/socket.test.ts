import { once } from "node:events";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { encodeFrame } from "../../../protocol/codec/frame.ts";
import { INGEST_PATH, MAX_FRAME_BYTES, type Receipt } from "../../../protocol/ports/intake.ts";
import { frameOf, T0 } from "../../../research/fixtures/messages.ts";
import { ADMIN_TOKEN, frameJson, startWard, type TestWard } from "../../helpers/ward.ts";

describe("the ingest socket", () => {
  let ward: TestWard;
  beforeAll(async () => {
    ward = await startWard();
  });
  afterAll(() => ward.close());

  async function connect(token = ADMIN_TOKEN) {
    const socket = new WebSocket(ward.url + INGEST_PATH, { headers: { authorization: `Bearer ${token}` } });
    const receipts: Receipt[] = [];
    socket.on("message", (data) => receipts.push(JSON.parse(String(data))));
    await once(socket, "open");
    onTestFinished(() => socket.terminate());
    return { socket, receipts: () => receipts.toSorted((a, b) => a.seq - b.seq) };
  }

  it("answers each message, binary or JSON, and goes on after bad ones", async () => {
    const { socket, receipts } = await connect();
    socket.send(encodeFrame(frameOf("a", T0)));
    for (const bad of ["not JSON", '{"bed":"a"}', Uint8Array.of(1, 2, 3), encodeFrame(frameOf("a/b", T0))])
      socket.send(bad);
    socket.send(JSON.stringify({ bed: "a", ...frameJson(frameOf("a", T0 + 12)) }));
    await expect
      .poll(receipts)
      .toMatchObject([
        { type: "ack", seq: 1 },
        ...["bad-frame", "bad-frame", "unreadable", "bad-bed"].map((code) => ({ type: "refused", code })),
        { type: "ack", seq: 6 },
      ]);
    expect((await ward.store.waveform.read("a", { fromMs: T0, toMs: T0 + 1000 }))[0].samples).toHaveLength(6);
  });

  it("takes null for a missing sample in JSON", async () => {
    const { socket, receipts } = await connect();
    const frame = frameJson(frameOf("gap", T0));
    socket.send(JSON.stringify({ ...frame, bed: "gap", channels: [{ ...frame.channels[0], samples: [0.1, null] }] }));
    await expect.poll(receipts).toEqual([{ type: "ack", seq: 1 }]);
  });

  it("does not open without a valid token", async () => {
    await expect(connect("wrong")).rejects.toThrow(/401/);
  });

  it("hangs up on an oversized message, and on nobody else", async () => {
    const bad = await connect();
    const good = await connect();
    bad.socket.on("error", () => {}).send(new Uint8Array(MAX_FRAME_BYTES + 1));
    expect((await once(bad.socket, "close"))[0]).toBe(1009);
    good.socket.send(encodeFrame(frameOf("b", T0)));
    await expect.poll(good.receipts).toEqual([{ type: "ack", seq: 1 }]);
  });

  it("slows a flood without refusing any of it, while another bed is served", async () => {
    const flood = await connect();
    const calm = await connect();
    const count = 10_000;
    for (let i = 0; i < count; i++) flood.socket.send(encodeFrame(frameOf("flood", T0 + 12 * i)));
    calm.socket.send(encodeFrame(frameOf("calm", T0)));
    await once(calm.socket, "message");
    expect(flood.receipts().length).toBeLessThan(count);
    await expect
      .poll(() => flood.receipts().filter(({ type }) => type === "ack").length, { interval: 250 })
      .toBe(count);
  });
});
