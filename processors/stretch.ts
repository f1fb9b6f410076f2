import type { Models } from "../models/runtime.ts";
import type { SignalBlock } from "../protocol/frame.ts";
import type { Limits } from "../protocol/limits.ts";
import type { Second } from "../protocol/result.ts";
import { BeatFinder, foundAt } from "./beats/beat-finder.ts";
import { Labeller } from "./labeller.ts";
import { type Arbiter, networkArbiter } from "./rhythm/arbiter.ts";
import type { RhythmBeat } from "./rhythm/scene.ts";
import { type Observation, RhythmWatch } from "./rhythm/watch.ts";
import { ChannelSet } from "./signal/channel-set.ts";
import { GRID_HZ, gridTimeMs, SAMPLE_MS } from "./signal/grid.ts";
import { type LeadState, leadState, swing } from "./signal/quality.ts";

/** The networks take this much signal at a time when there is plenty. */
const BATCH = 60 * GRID_HZ;
/** Enough signal past the end for the last beat to be found and labelled. */
const RUN_OUT = 3 * GRID_HZ;
/** The detector's leads lag the signal by this many samples. */
const UNSEEN = 28;

export interface AnalysisOptions {
  /** Sees every detection as it is labelled, with the probabilities behind its label. */
  onDetection?: (detection: RhythmBeat) => void;
  /** Stands in for the network that judges strips. */
  arbiter?: Arbiter;
}

/** The analysis of one stretch of signal without a long break: channels, then beats, then rhythm. */
export class Stretch {
  readonly channels: ChannelSet;
  readonly finder: BeatFinder;
  readonly watch: RhythmWatch;
  private readonly labeller: Labeller;
  private readonly options: AnalysisOptions;
  private states: LeadState[] | undefined;
  private heightsMv: number[] | undefined;

  constructor(models: Models, startMs: number, limits: Limits, options: AnalysisOptions) {
    this.options = options;
    this.channels = new ChannelSet(startMs);
    this.finder = new BeatFinder(models);
    this.labeller = new Labeller(models);
    this.watch = new RhythmWatch(options.arbiter ?? networkArbiter(models), Math.round(startMs), limits);
  }

  async push(block: SignalBlock): Promise<Second[]> {
    this.channels.push(block);
    return this.analyseTo(this.channels.ready());
  }

  /** Decides the last beats. They come in one more second, in which time stands still at the signal's end. */
  async finish(): Promise<Second[]> {
    const { channels } = this;
    const endMs = Math.round(channels.endMs);
    const seconds = await this.analyseTo(Math.floor(endMs / 1000) * GRID_HZ);
    const end = channels.done + GRID_HZ;
    const observations = await this.observe(channels.done + RUN_OUT);
    const detections = observations.flatMap((second) => second.detections).filter((beat) => beat.timeMs < endMs);
    const states = this.states ?? observations[0].states;
    const stirring = this.stirring(Math.min(end, Math.floor(endMs / SAMPLE_MS)));
    const last = { ...observations[0], end, nowMs: endMs, detections, states, stirring, waitingMs: undefined };
    return [...seconds, await this.watch.observe(last)];
  }

  private async analyseTo(end: number): Promise<Second[]> {
    const { channels } = this;
    const seconds: Second[] = [];
    while (channels.done < end) {
      const to = Math.min(end, channels.done + BATCH);
      for (const observation of await this.observe(to)) {
        seconds.push(await this.watch.observe(observation));
        this.states = observation.states;
      }
      channels.done = to;
    }
    channels.discardOld();
    return seconds;
  }

  /** Runs the beat stage over many seconds at once, and deals out to each second only what was known by its end. */
  private async observe(to: number): Promise<Observation[]> {
    const { channels, finder } = this;
    const { leads, pulses } = channels;
    channels.fillTo(to);
    const found = await finder.advance(leads, channels.done, to);
    const labelled = found.length > 0 ? await this.labeller.label(found) : [];
    for (const detection of labelled) this.options.onDetection?.(detection);
    const observations: Observation[] = [];
    for (let end = channels.done + GRID_HZ, next = 0; end <= to; end += GRID_HZ) {
      const first = next;
      while (next < found.length && found[next].finalAt <= end) this.heightsMv = found[next++].heightsMv;
      const waiting = found[next]?.complex ?? finder.waiting;
      observations.push({
        end,
        nowMs: end * SAMPLE_MS,
        detections: labelled.slice(first, next),
        waitingMs: waiting && foundAt(waiting) <= end ? Math.round(gridTimeMs(waiting.position)) : undefined,
        stirring: (finder.scanner?.stirring(end) ?? false) || this.stirring(end),
        leads,
        states: leads.map(({ name, track }, lead) =>
          leadState(name, track, end, finder.scanner?.noise(lead, end) ?? 0),
        ),
        heightsMv: this.heightsMv,
        pulses,
      });
    }
    return observations;
  }

  /** Whether the samples that the detector has yet to speak of hold something half as tall as a QRS in every lead. */
  private stirring(end: number): boolean {
    const tall = (heightMv: number, lead: number) => {
      const track = this.channels.leads[lead]?.track;
      return !track || swing(track, end - UNSEEN, end) >= 0.5 * heightMv;
    };
    return this.heightsMv?.every(tall) ?? false;
  }
}
