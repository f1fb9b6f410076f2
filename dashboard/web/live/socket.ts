import { batch } from "@preact/signals";
import { useEffect } from "preact/hooks";
import {
  CLOSE_SIGNED_OUT,
  decodeWave,
  LIVE_PATH,
  type LiveMessage,
  MAX_WATCHED_BEDS,
  TICK_MS,
  type Tick,
  type WatchMessage,
} from "../../../protocol/api/live.ts";
import { api } from "../api.ts";
import { noteDisconnected, noteRunning } from "./awake.ts";
import { followClock, serverMs } from "./clock.ts";
import { Feed } from "./feed.ts";
import { alarms, lastTick, lostSinceMs, sendingBeds, statuses, upsertAlarm } from "./state.ts";
import { EMPTY_WARD, loadWard, ward } from "./ward.ts";

/** With no tick for this long, the connection is lost. An unplugged cable does not close the socket. */
const TICK_TIMEOUT_MS = 5 * TICK_MS;
const MAX_LATE_MS = 10_000;
const RETRY_MS = 1000;
/**
 * Signal messages are handled in batches this far apart. A page gets thousands when it opens, and must not render after
 * each one.
 */
const BATCH_MS = 20;

const feeds = new Map<string, Feed>();
let watched: string[] = [];
let socket: WebSocket | undefined;
let timer: ReturnType<typeof setTimeout> | undefined;
let queue: (LiveMessage | ArrayBuffer)[] = [];
let lastTickMs = 0;
let awaitingFirstTick = true;
let loadedWardVersion: string | undefined;

export function feedOf(bed: string): Feed {
  if (!feeds.has(bed)) feeds.set(bed, new Feed());
  return feeds.get(bed) as Feed;
}

/** Asks for the waveform and results of these beds, until another page asks for others. */
export function useWatchedBeds(beds: string[]): void {
  useEffect(() => {
    watched = beds.slice(0, MAX_WATCHED_BEDS);
    for (const [bed, feed] of feeds) if (!watched.includes(bed)) feed.reset();
    sendWatch();
  }, [beds.join()]);
}

function sendWatch(): void {
  if (socket?.readyState !== WebSocket.OPEN) return;
  socket.send(JSON.stringify({ type: "watch", beds: watched } satisfies WatchMessage));
}

/** Opens the live socket and keeps it open. Returns a function that closes it and clears all patient data. */
export function openLiveSocket(): () => void {
  lastTickMs = serverMs();
  connect();
  return () => {
    disconnect();
    feeds.clear();
    alarms.value = [];
    sendingBeds.value = [];
    statuses.value = new Map();
    ward.value = EMPTY_WARD;
    lastTick.value = null;
    lostSinceMs.value = null;
  };
}

function connect(): void {
  socket = new WebSocket(location.origin.replace(/^http/, "ws") + LIVE_PATH);
  socket.binaryType = "arraybuffer";
  socket.onopen = sendWatch;
  socket.onmessage = ({ data }) => enqueue(typeof data === "string" ? JSON.parse(data) : data);
  socket.onclose = ({ code }) => (code === CLOSE_SIGNED_OUT ? reconnectIfSignedIn() : reconnect());
  loadedWardVersion = undefined;
  awaitingFirstTick = true;
  schedule(reconnect, TICK_TIMEOUT_MS);
}

function schedule(next: () => void, delayMs: number): void {
  clearTimeout(timer);
  timer = setTimeout(next, delayMs);
}

function disconnect(): void {
  clearTimeout(timer);
  queue = [];
  if (!socket) return;
  socket.onmessage = null;
  socket.onclose = null;
  socket.close();
  socket = undefined;
}

/** A password change ends the socket's session but gives the browser a new one. Reconnect if there is one. */
function reconnectIfSignedIn(): void {
  const closed = socket;
  api.get("/v1/session").then(
    () => {
      if (socket === closed) connect();
    },
    () => {},
  );
}

function reconnect(): void {
  disconnect();
  noteDisconnected();
  lostSinceMs.value = lastTickMs;
  // A browser does not tell why a socket was refused. If the session has ended, this leads to the sign-in page.
  api.get("/v1/session").catch(() => {});
  // The delay is random, so that the screens do not all reconnect to a restarted server at once.
  schedule(connect, RETRY_MS * (0.5 + Math.random()));
}

function enqueue(message: LiveMessage | ArrayBuffer): void {
  queue.push(message);
  // Alarms are handled at once, because timers are delayed in a hidden tab.
  const canWait = message instanceof ArrayBuffer || message.type === "result" || message.type === "reset";
  if (!canWait) flushQueue();
  else if (queue.length === 1) setTimeout(flushQueue, BATCH_MS);
}

const flushQueue = () => batch(() => queue.splice(0).forEach(receive));

function receive(message: LiveMessage | ArrayBuffer): void {
  if (message instanceof ArrayBuffer) {
    const frame = decodeWave(new Uint8Array(message));
    if (watched.includes(frame.bed)) feedOf(frame.bed).addFrame(frame);
    return;
  }
  switch (message.type) {
    case "tick":
      onTick(message);
      break;
    case "beds":
      sendingBeds.value = message.beds;
      break;
    case "state":
      alarms.value = [...alarms.value.filter(({ endedMs }) => endedMs !== null), ...message.alarms];
      statuses.value = new Map(message.statuses.map((status) => [status.bed, status]));
      break;
    case "alarm":
      upsertAlarm(message.alarm);
      break;
    case "status":
      statuses.value = new Map(statuses.value).set(message.status.bed, message.status);
      break;
    case "result":
      feedOf(message.result.bed).addResult(message.result);
      break;
    case "reset":
      feedOf(message.bed).reset();
  }
}

function onTick(tick: Tick): void {
  noteRunning("tick");
  const lateMs = followClock(tick.nowMs, awaitingFirstTick);
  if (lateMs > MAX_LATE_MS) {
    reconnect();
    return;
  }
  awaitingFirstTick = false;
  lastTickMs = tick.nowMs;
  lostSinceMs.value = null;
  lastTick.value = tick;
  schedule(reconnect, TICK_TIMEOUT_MS);
  if (tick.wardVersion === loadedWardVersion) return;
  loadedWardVersion = tick.wardVersion;
  loadWard().catch(() => {
    loadedWardVersion = undefined;
  });
}
