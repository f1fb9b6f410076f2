// What the live socket costs its server: 1,000 two-lead beds at 250 Hz, four frames a second, with browsers that each
// watch 32 of them over loopback. The browsers' own reading is in the figure too.
// Usage: npx tsx research/benchmarks/live-socket.ts [BROWSERS]
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { WebSocket, WebSocketServer } from "ws";
import { LiveHub } from "../../dashboard/server/live/hub.ts";
import { InProcessBus } from "../../infra/bus/in-process.ts";
import { systemClock } from "../../infra/system-clock.ts";
import { simulate } from "../../ingest/simulator/simulator.ts";
import { SILENT_LOG } from "../../support/log.ts";
import { resultOf } from "../fixtures/messages.ts";

const BEDS = Array.from({ length: 1000 }, (_, index) => `bed-${index}`);
const WATCHED = 32;
const FRAME_MS = 250;
const SECONDS = 40;
const browsers = Number(process.argv[2] ?? 1);

const bus = new InProcessBus();
const hub = new LiveHub(bus, () => ({ version: "1", occupiedBeds: [] }), systemClock, SILENT_LOG);
await hub.start();
const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
server.on("connection", (socket) =>
  hub.attach(socket, { maySee: () => true, maySeeAlarm: () => true, valid: () => true }),
);
await once(server, "listening");

let bytes = 0;
for (let index = 0; index < browsers; index++) {
  const socket = new WebSocket(`ws://127.0.0.1:${(server.address() as AddressInfo).port}`);
  socket.on("message", (data: Buffer) => {
    bytes += data.length;
  });
  await once(socket, "open");
  const first = (index * WATCHED) % (BEDS.length - WATCHED);
  socket.send(JSON.stringify({ type: "watch", beds: BEDS.slice(first, first + WATCHED) }));
}

const block = simulate({ script: [{ kind: "sinus", seconds: FRAME_MS / 1000 }] });
const beganMs = Date.now();
const before = process.cpuUsage();
for (let atMs = beganMs; atMs < beganMs + SECONDS * 1000; atMs += FRAME_MS) {
  await sleep(atMs - Date.now());
  const frames = BEDS.map((bed) => {
    const channels = block.channels.map((channel) => ({ ...channel, samples: channel.samples.slice() }));
    return { bed, startMs: atMs - FRAME_MS, receivedMs: atMs, simulated: true, channels };
  });
  await bus.publish(
    "frames",
    frames.map((body) => ({ type: "frame", body })),
  );
  if ((atMs - beganMs) % 1000 > 0) continue;
  await bus.publish(
    "results",
    BEDS.map((bed) => ({ type: "result", body: resultOf(bed, atMs) })),
  );
}
const { user, system } = process.cpuUsage(before);
console.table({
  "share of one core, %": Number(((user + system) / 1e4 / SECONDS).toFixed(1)),
  "kB a second to a browser": Math.round(bytes / browsers / SECONDS / 1000),
  "resident memory, MB": Math.round(process.memoryUsage.rss() / 1e6),
});
await hub.close();
server.close();
