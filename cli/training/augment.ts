import type { Random } from "../../ingest/simulator/random.ts";
import type { Channel } from "../../protocol/frame.ts";
import type { LabelledBeat } from "./corpus.ts";

export interface Example {
  channels: Channel[];
  beats: LabelledBeat[];
}

/** One heart cycle of the source, to be played for `playMs` from `fromMs` and then held for `holdMs`. */
interface Piece {
  beat: LabelledBeat;
  fromMs: number;
  playMs: number;
  holdMs: number;
}

const isType = (type: string) => (beat: LabelledBeat) => beat.types.length === 1 && beat.types[0] === type;
const isVentricular = isType("pvc");
const isAtrial = isType("atrial-premature");
export const isConducted = (beat: LabelledBeat): boolean =>
  beat.types.every((type) => type === "normal" || type === "lbbb" || type === "rbbb");

export const logUniform = (random: Random, low: number, high: number): number =>
  low * (high / low) ** random.between(0, 1);

/**
 * Cuts a record into heart cycles and joins them in a rhythm that the databases have little of: a slower sinus node,
 * fewer conducted beats among the ectopic ones, and runs of ectopic beats.
 */
export function respliced({ channels, beats }: Example, random: Random): Example {
  const slowing = random.between(0, 1) < 0.5 ? logUniform(random, 0.1, 1.5) : 0;
  const thinning = random.between(0, 1) < 0.5 ? 1 - logUniform(random, 0.02, 0.6) : 0;
  const runChance = random.between(0, 1) < 0.6 ? logUniform(random, 0.01, 0.5) : 0;
  const leadInMs = (i: number) => Math.min(280, 0.4 * (beats[i].timeMs - beats[i - 1].timeMs));
  const pieces: Piece[] = [];
  for (let i = 2; i < beats.length - 2; i++) {
    const beat = beats[i];
    if (beats.slice(i - 1, i + 2).every(isConducted) && random.between(0, 1) < thinning) continue;
    const fromMs = beat.timeMs - leadInMs(i);
    const playMs = beats[i + 1].timeMs - leadInMs(i + 1) - fromMs;
    const couplingMs = beat.timeMs - beats[i - 1].timeMs;
    if ((isVentricular(beat) || isAtrial(beat)) && random.between(0, 1) < runChance) {
      const cycleMs = isAtrial(beat) ? couplingMs * (0.85 + 0.2 * random.between(0, 1)) : logUniform(random, 280, 750);
      for (let left = logUniform(random, 1, 25); left >= 1; left--) {
        const wantedMs = cycleMs * (0.96 + 0.08 * random.between(0, 1));
        pieces.push({ beat, fromMs, playMs: Math.min(playMs, wantedMs), holdMs: Math.max(0, wantedMs - playMs) });
      }
    }
    const holdMs = isConducted(beats[i + 1]) && playMs > 500 ? slowing * Math.min(playMs, 1000) : 0;
    pieces.push({ beat, fromMs, playMs, holdMs });
  }
  return join(channels, pieces.slice(0, beats.length));
}

function join(channels: Channel[], pieces: Piece[]): Example {
  const count = (ms: number) => Math.round((ms * channels[0].rateHz) / 1000);
  const length = pieces.reduce((sum, piece) => sum + count(piece.playMs) + count(piece.holdMs), 0);
  const joined = channels.map((channel) => ({ ...channel, samples: new Float32Array(length) }));
  const beats: LabelledBeat[] = [];
  let at = 0;
  for (const { beat, fromMs, playMs, holdMs } of pieces) {
    const [from, played, held] = [fromMs, playMs, holdMs].map(count);
    beats.push({ ...beat, timeMs: beat.timeMs + ((at - from) * 1000) / channels[0].rateHz });
    for (const [c, { samples: source }] of channels.entries()) {
      const { samples } = joined[c];
      // The step at a joint fades out, and a hold plays the last 40 ms to and fro, so that neither stands out.
      let step = at > 0 ? samples[at - 1] - source[from] : 0;
      const swing = count(40);
      for (let i = 0; i < played + held; i++) {
        const back = i < played ? 0 : swing - Math.abs(((i - played) % (2 * swing)) - swing);
        samples[at + i] = source[from + Math.min(i, played - 1) - back] + step;
        step *= 1 - 3 / channels[0].rateHz;
      }
    }
    at += played + held;
  }
  return { channels: joined, beats };
}

/** The same heart through other electrodes: one lead or two, turned, inverted and scaled, and at times moved midway. */
export function otherLeads(channels: Channel[], random: Random): Channel[] {
  const first =
    channels.length > 2 ? Math.floor(random.between(0, 1) * channels.length) : Number(random.between(0, 1) < 0.25);
  const [a, b] = [channels[first % channels.length], channels[(first + 1) % channels.length]];
  const gain = logUniform(random, 0.6, 1.6);
  const turned = random.between(0, 1) < 0.4;
  const stretch = Math.round(a.rateHz * (random.between(0, 1) < 0.15 ? 200 : 1e6));
  return (random.between(0, 1) < 0.3 ? [0] : [0, 1]).map((lead) => {
    const samples = new Float32Array(a.samples.length);
    for (let from = 0; from < samples.length; from += stretch) {
      const angle = (lead * Math.PI) / 2 + (turned || from > 0 ? 1.6 * (random.between(0, 1) - 0.5) : 0);
      const scale = gain * logUniform(random, 0.7, 1.4) * (random.between(0, 1) < 0.2 ? -1 : 1);
      const [x, y] = [scale * Math.cos(angle), scale * Math.sin(angle)];
      const to = Math.min(samples.length, from + stretch);
      for (let i = from; i < to; i++) samples[i] = x * (a.samples[i] || 0) + y * (b.samples[i] || 0);
    }
    return { ...a, name: `lead ${lead}`, samples };
  });
}

/** Lays bursts of recorded noise over the leads, in place. To `drown` them, it is strong and never stops. */
export function addNoise(channels: Channel[], noises: Channel[][], random: Random, drown = false): void {
  const { rateHz, samples: first } = channels[0];
  const calm = drown ? 0 : logUniform(random, 5, 120);
  for (let from = 0; from < first.length; ) {
    from += Math.round(rateHz * calm * random.between(0, 1));
    const length = Math.min(first.length - from, Math.round(rateHz * logUniform(random, drown ? 20 : 1, 40)));
    const noise = noises[Math.floor(random.between(0, 1) ** 1.5 * (drown ? 2 : noises.length))];
    const step = (noise[0].rateHz / rateHz) * logUniform(random, 0.7, 1.6);
    const start = random.between(0, 1) * (noise[0].samples.length - length * step - 2);
    const strength = drown ? logUniform(random, 2, 5) : logUniform(random, 0.1, 1.2);
    for (const [c, { samples }] of channels.entries()) {
      const source = noise[c % 2].samples;
      const scale = strength * logUniform(random, 0.3, 1.5) * (random.between(0, 1) < 0.5 ? -1 : 1);
      for (let i = 0; i < length; i++) {
        const fade = Math.min(1, (4 * Math.min(i, length - i)) / rateHz);
        samples[from + i] += scale * fade * (source[Math.floor(start + i * step)] - source[Math.floor(start)]);
      }
    }
    from += Math.max(0, length);
  }
}

export function atSpeed({ channels, beats }: Example, speed: number): Example {
  return {
    channels: channels.map((channel) => ({ ...channel, rateHz: channel.rateHz * speed })),
    beats: beats.map((beat) => ({ ...beat, timeMs: beat.timeMs / speed })),
  };
}
