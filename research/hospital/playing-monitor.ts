import type { Script } from "../../ingest/simulator/script.ts";
import { simulate } from "../../ingest/simulator/simulator.ts";
import type { Channel } from "../../protocol/messages/frame.ts";
import type { Connection, MonitorMessage } from "./connections.ts";
import type { Ledger, TrueFrame } from "./ledger.ts";
import { type Heart, type Monitor, WATCH_S, within } from "./scenario.ts";

/** How many old frames a monitor sends in a step, beside its live signal. */
const BACKLOG_FRAMES_A_STEP = 3;
const SPO2 = { usual: 97, low: 72 };

function scriptOf({ bpm, lethal }: Heart): Script {
  const sinus = (seconds: number) => ({ kind: "sinus", seconds, bpm }) as const;
  if (!lethal) return [sinus(WATCH_S)];
  const { kind, fromS, toS } = lethal;
  return [
    sinus(fromS),
    { kind, seconds: Math.min(toS, WATCH_S) - fromS },
    ...(toS < WATCH_S ? [sinus(WATCH_S - toS)] : []),
  ];
}

/** Plays one monitor of a scenario: it makes frames, keeps what is not acknowledged, and reconnects. */
export class PlayingMonitor {
  private readonly plan: Monitor;
  private readonly index: number;
  private readonly ledger: Ledger;
  private readonly startMs: number;
  private readonly open: () => Promise<Connection<MonitorMessage>>;
  private readonly signals = new Map<number, Channel[]>();
  private connection?: Connection<MonitorMessage>;
  private unsent: TrueFrame[] = [];
  private backlog: TrueFrame[] = [];
  private lastSent?: TrueFrame;

  constructor(ledger: Ledger, index: number, startMs: number, open: () => Promise<Connection<MonitorMessage>>) {
    this.plan = ledger.scenario.monitors[index];
    this.index = index;
    this.ledger = ledger;
    this.startMs = startMs;
    this.open = open;
  }

  async step(nowS: number, serverIsUp: boolean): Promise<void> {
    const { frameS, outages, delayedAtS } = this.plan;
    if (nowS > 0 && nowS % frameS === 0) this.record(nowS - frameS);
    const outage = outages.find((span) => within(span, nowS));
    if (outage || !serverIsUp) {
      this.disconnect();
      if (outage?.backlog === "beside") this.backlog.push(...this.unsent);
      if (outage && outage.backlog !== "first") this.unsent = [];
      return;
    }
    if (delayedAtS.includes(nowS) || this.unsent.length + this.backlog.length === 0) return;
    // After a break, a monitor cannot know whether its last frame arrived.
    const repeated = !this.connection && this.lastSent && this.backlog.length === 0 ? [this.lastSent] : [];
    const frames = [...repeated, ...this.unsent.splice(0), ...this.backlog.splice(0, BACKLOG_FRAMES_A_STEP)];
    this.connection ??= await this.open();
    const { connection } = this;
    this.lastSent = frames.at(-1);
    await Promise.all(
      frames.map(async (frame) => {
        const { stampMs, channels, spo2 } = frame;
        const answers = [connection.send({ startMs: stampMs, channels })];
        if (spo2) answers.push(connection.send({ timeMs: stampMs, values: { spo2 } }));
        const refusal = (await Promise.all(answers)).find((answer) => answer !== null) ?? null;
        if (refusal === null) frame.acknowledgedS ??= nowS;
        else this.ledger.refusals.push(`monitor ${this.index}'s frame at ${frame.fromS} s: ${refusal}`);
      }),
    );
  }

  disconnect(): void {
    this.connection?.close();
    this.connection = undefined;
  }

  private record(fromS: number): void {
    const { side, leads, rateHz, frameS, idle, connections, looseLeads, clock } = this.plan;
    const patient = connections.find((span) => within(span, fromS))?.patient;
    if (patient === undefined && idle === "nothing") return;
    const isOn = (lead: string) =>
      patient !== undefined &&
      !looseLeads.some((loose) => within(loose, fromS) && loose.leads.some((name) => name === lead));
    const channels = leads.map((name, i): Channel => {
      const samples = isOn(name)
        ? this.signalOf(patient as number)[i].samples.slice(fromS * rateHz, (fromS + frameS) * rateHz)
        : new Float32Array(frameS * rateHz).fill(idle === "flat" ? 0 : Number.NaN);
      return { name, unit: "mV", rateHz, scale: 0.001, samples };
    });
    const errorMs = clock.set && fromS >= clock.set.atS ? clock.set.errorMs : clock.errorMs;
    const exactMs = this.startMs + fromS * 1000 + errorMs;
    const stampMs = clock.wholeSeconds ? Math.floor(exactMs / 1000) * 1000 : exactMs;
    const shown = leads.some(isOn) ? (patient as number) : null;
    const desatFromS = patient === undefined ? undefined : this.ledger.scenario.hearts[patient].desatFromS;
    const spo2 = desatFromS === undefined ? undefined : SPO2[fromS < desatFromS ? "usual" : "low"];
    const frame = { side, monitor: this.index, fromS, toS: fromS + frameS, stampMs, channels, patient: shown, spo2 };
    this.ledger.frames.push(frame);
    this.unsent.push(frame);
  }

  private signalOf(patient: number): Channel[] {
    const heart = this.ledger.scenario.hearts[patient];
    const { leads, rateHz } = this.plan;
    // Two monitors on one heart do not read the very same samples.
    const gain = 1 - 0.1 * this.index;
    const signal =
      this.signals.get(patient) ??
      simulate({ script: scriptOf(heart), seed: heart.seed, leads, rateHz, gain }).channels;
    this.signals.set(patient, signal);
    return signal;
  }
}
