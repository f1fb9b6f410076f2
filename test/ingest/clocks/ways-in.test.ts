import { connect } from "node:net";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { IngestClient } from "../../../ingest/client.ts";
import { parseMessage } from "../../../protocol/hl7/message.ts";
import { frameMllp, MllpReader } from "../../../protocol/hl7/mllp.ts";
import { formatTimestamp } from "../../../protocol/hl7/time.ts";
import type { Alarm } from "../../../protocol/messages/alarm.ts";
import type { Channel, SignalBlock } from "../../../protocol/messages/frame.ts";
import { HOUR_MS, isoTime, MINUTE_MS } from "../../../support/time.ts";
import { TestClock } from "../../helpers/clock.ts";
import { arrest, type Device, inWholeSeconds, offBy, type Sending, sendingsOf, sinus } from "../../helpers/devices.ts";
import { reservePorts } from "../../helpers/ports.ts";
import { ADMIN_TOKEN, frameJson, startWard, type TestWard } from "../../helpers/ward.ts";
import { message } from "../hl7/messages.ts";

/** Five seconds before the clocks of Berlin go back from 03:00 to 02:00. */
const ORIGIN_MS = Date.UTC(2026, 9, 25, 0, 59, 55);
const EVER = { fromMs: 0, toMs: 2 * ORIGIN_MS };

type Send = (block: SignalBlock) => Promise<unknown>;

const stepsOf = ({ samples, scale }: Channel) => Array.from(samples, (sample) => Math.round(sample / scale) + 0);

async function ownWard(options: Parameters<typeof startWard>[0] = {}) {
  const clock = new TestClock(ORIGIN_MS);
  const mllpPort = await reservePorts();
  const ward = await startWard({ clock, mllpPort, ...options });
  onTestFinished(ward.close);
  return { clock, ward, mllpPort };
}

/** Each device waits for its acknowledgement before time moves on. */
async function play(clock: TestClock, devices: [Sending[], Send][]): Promise<void> {
  const timesMs = [...new Set(devices.flatMap(([sendings]) => sendings.map(({ atMs }) => atMs)))].sort((a, b) => a - b);
  for (const timeMs of timesMs) {
    await clock.advance(timeMs - clock.nowMs());
    await Promise.all(
      devices.map(async ([sendings, send]) => {
        for (const { block } of sendings.filter(({ atMs }) => atMs === timeMs)) await send(block);
      }),
    );
  }
  await clock.advance(0);
}

const alarmsOf = async (ward: TestWard, query: string): Promise<Alarm[]> =>
  (await ward.call("GET", `/v1/alarms?${query}`)).body.alarms;

interface Hl7Style {
  stamp?: (timeMs: number) => string;
  messageTime?: (timeMs: number) => string;
  processing?: string;
  /** Adds a pleth whose OBX-14 is this much later than the ECG. */
  plethAfterMs?: number;
}

function hl7Sender(port: number, bed: string, style: Hl7Style = {}): Send {
  const { stamp = formatTimestamp, messageTime = stamp, processing = "P", plethAfterMs } = style;
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  onTestFinished(() => void socket.destroy());
  const reader = new MllpReader();
  let id = 0;
  const rows = (set: number, name: string, channel: Channel, time = "") => [
    `OBX|${set}|NA|${name}|1.1.1.${set}|${stepsOf(channel).join("^")}|||||||||${time}`,
    `OBX|${set}|NM|68320|1.1.1.${set}.1|${channel.rateHz}|264640`,
    `OBX|${set}|NM|67945|1.1.1.${set}.2|${channel.scale}|${set === 1 ? "266418" : "1"}`,
  ];
  return async ({ startMs, channels: [lead] }) => {
    id++;
    const pleth =
      plethAfterMs === undefined
        ? []
        : rows(2, "150452", { ...lead, samples: lead.samples.map(() => 0) }, stamp(startMs + plethAfterMs));
    const header = `MSH|^~\\&|Monitor||||${messageTime(startMs)}||ORU^R01|${id}|${processing}|2.6`;
    socket.write(
      frameMllp(
        message(header, `PV1||I|${bed}`, `OBR|1||1|WAVEFORM|||${stamp(startMs)}`, ...rows(1, "131330", lead), ...pleth),
      ),
    );
    const answer = await new Promise<Buffer>((resolve) => socket.once("data", resolve));
    expect([...reader.push(answer)].map((ack) => parseMessage(ack)[1].text(1))).toEqual(["AA"]);
  };
}

function observationOf({ startMs, channels: [lead] }: SignalBlock) {
  const valueSampledData = {
    origin: { value: 0, code: "mV" },
    period: 1000 / lead.rateHz,
    factor: lead.scale,
    data: stepsOf(lead).join(" "),
  };
  return { resourceType: "Observation", effectiveDateTime: isoTime(startMs), code: { text: "II" }, valueSampledData };
}

function clientSender(ward: TestWard, bed: string, keepStamps?: boolean): Send {
  const client = new IngestClient({ url: ward.url, token: ADMIN_TOKEN, device: "Cart 7", keepStamps });
  onTestFinished(() => client.destroy());
  return (block) => client.send(bed, block);
}

const zoneless = (aheadMs: number) => (timeMs: number) => formatTimestamp(timeMs + aheadMs).slice(0, -5);
const inBerlin = (timeMs: number) => zoneless(timeMs < ORIGIN_MS + 5000 ? 2 * HOUR_MS : HOUR_MS)(timeMs);

describe("every way in", () => {
  it("puts live signal at ward time and calls for its VF, unless the stamps are asked to stand", async () => {
    vi.stubEnv("TZ", "Europe/Berlin");
    onTestFinished(() => void vi.unstubAllEnvs());
    const { clock, ward, mllpPort } = await ownWard();
    const post =
      (path: string, bodyOf: (block: SignalBlock) => unknown): Send =>
      async (block) =>
        expect((await ward.call("POST", `/v1/beds/${path}`, bodyOf(block))).status).toBe(200);
    const slow = { shows: offBy(-HOUR_MS) };
    const hl7 = (bed: string, style?: Hl7Style) => hl7Sender(mllpPort, bed, style);
    const corrected: Record<string, [Partial<Device>, Send]> = {
      socket: [slow, clientSender(ward, "socket")],
      http: [slow, post("http/frames", frameJson)],
      fhir: [slow, post("fhir/fhir/Observation", observationOf)],
      hl7: [slow, hl7("hl7")],
    };
    const right: typeof corrected = {
      autumn: [{}, hl7("autumn", { stamp: inBerlin })],
      zone: [
        {},
        hl7("zone", { stamp: zoneless(9 * HOUR_MS), messageTime: (ms) => `${zoneless(9 * HOUR_MS)(ms)}+0900` }),
      ],
      seconds: [
        { shows: inWholeSeconds(), frameMs: 500 },
        hl7("seconds", { stamp: (ms) => formatTimestamp(ms).replace(".000", "") }),
      ],
      "pleth-ahead": [{}, hl7("pleth-ahead", { plethAfterMs: 1000 })],
      "pleth-behind": [{}, hl7("pleth-behind", { plethAfterMs: -3000 })],
      "pleth-far-off": [{}, hl7("pleth-far-off", { plethAfterMs: MINUTE_MS })],
    };
    const standing: typeof corrected = {
      "socket-kept": [slow, clientSender(ward, "socket-kept", true)],
      "http-kept": [slow, post("http-kept/frames", (block) => ({ ...frameJson(block), keepStamps: true }))],
      "fhir-kept": [slow, post("fhir-kept/fhir/Observation?keepStamps=true", observationOf)],
      "hl7-kept": [slow, hl7("hl7-kept", { processing: "P^A" })],
    };
    const beds = Object.entries({ ...corrected, ...right, ...standing }).map(([bed, [device, send]]) => {
      return { bed, send, sendings: sendingsOf({ script: arrest(6, 14), frameMs: 1000, ...device }, ORIGIN_MS) };
    });
    await play(
      clock,
      beds.map(({ sendings, send }) => [sendings, send]),
    );

    for (const { bed, sendings } of beds) {
      const lead = (await ward.store.waveform.read(bed, EVER)).filter(({ name }) => name === "II");
      expect([bed, ...lead.map(({ startMs }) => startMs - ORIGIN_MS)]).toEqual([bed, bed in standing ? -HOUR_MS : 0]);
      expect(stepsOf(lead[0])).toEqual(sendings.flatMap(({ block }) => stepsOf(block.channels[0])));
    }
    const bedsWith = (query: string) => async () =>
      (await alarmsOf(ward, query))
        .filter(({ calling }) => calling)
        .map(({ bed }) => bed)
        .sort();
    await expect.poll(bedsWith("kind=vfib")).toEqual(Object.keys({ ...corrected, ...right }).sort());
    await expect.poll(bedsWith("kind=clock-offset")).toEqual(Object.keys(corrected).sort());
    expect((await alarmsOf(ward, "kind=clock-offset&bed=socket"))[0].evidence.text).toContain('"Cart 7"');
    const pleth = (await ward.store.waveform.read("pleth-ahead", EVER)).filter(({ name }) => name !== "II");
    expect(pleth.map(({ startMs, samples }) => [startMs - ORIGIN_MS, samples.length])).toEqual([[1000, 14 * 250]]);
  });
});

it("corrects the backlog that a wrong clock sends to a restarted gateway", async () => {
  const { clock, ward } = await ownWard({ mllpPort: undefined });
  const sendings = sendingsOf({ script: sinus(30), frameMs: 1000, shows: offBy(-HOUR_MS) }, ORIGIN_MS);
  await play(clock, [[sendings.slice(0, 6), (block) => ward.intake.submit("a", block)]]);
  await ward.stop();
  await clock.jump(24_000);
  const again = await startWard({ ...ward.config, clock });
  onTestFinished(again.close);
  await again.send(
    "a",
    sendings.slice(4).map(({ block }) => block),
  );
  const traces = await again.store.waveform.read("a", EVER);
  expect(traces.map(({ startMs, samples }) => [startMs - ORIGIN_MS, samples.length])).toEqual([[0, 30 * 250]]);
});

it.each([-5 * MINUTE_MS, 5 * MINUTE_MS])(
  "keeps an alarm's timers when the server's clock steps by %d ms",
  async (stepMs) => {
    const { clock, ward } = await ownWard();
    await play(clock, [
      [sendingsOf({ script: arrest(0, 6), frameMs: 1000 }, ORIGIN_MS), (block) => ward.intake.submit("a", block)],
    ]);
    const alarm = async (kind: string) => (await alarmsOf(ward, `kind=${kind}`)).at(0);
    await expect.poll(() => alarm("vfib")).toMatchObject({ calling: true });
    const { dueMs, timeline } = (await alarm("vfib")) as Alarm;
    const waitMs = (dueMs ?? 0) - clock.nowMs();
    clock.step(stepMs);
    await clock.advance(3000);
    expect([(await alarm("vfib"))?.timeline, await alarm("no-data")]).toEqual([timeline, undefined]);
    await clock.advance(waitMs - 2000);
    await expect.poll(async () => (await alarm("vfib"))?.dueMs).toBeGreaterThan(dueMs ?? Infinity);
    expect(await alarm("no-data")).toMatchObject({ calling: true });
    expect((await ward.call("GET", "/v1/status")).body.problems).toContainEqual(
      expect.stringMatching(/was set, and is \d+ s/),
    );
  },
);

it("goes on escalating after a restart on a clock that was set back", async () => {
  const { clock, ward } = await ownWard({ mllpPort: undefined });
  const sendings = sendingsOf({ script: arrest(0, 6), frameMs: 1000 }, ORIGIN_MS);
  await play(clock, [[sendings, (block) => ward.intake.submit("a", block)]]);
  await expect.poll(() => alarmsOf(ward, "kind=vfib")).toMatchObject([{ calling: true }]);
  await ward.stop();
  clock.step(-HOUR_MS);
  const again = await startWard({ ...ward.config, clock });
  onTestFinished(again.close);
  const dueMs = async () => (await alarmsOf(again, "kind=vfib")).at(0)?.dueMs;
  await expect.poll(clock.stepping(dueMs)).toBeLessThan(ORIGIN_MS - HOUR_MS + 10 * MINUTE_MS);
});
