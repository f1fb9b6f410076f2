import { channelRole, millivoltsPerUnit } from "../../protocol/messages/channels.ts";
import type { Channel, SignalBlock } from "../../protocol/messages/frame.ts";
import type { Second } from "../../protocol/messages/result.ts";
import { lifelessCause, voltage } from "./plausibility.ts";
import { Opening } from "./signal-shape.ts";

/** A whole recording at a mean rate outside these is more often misread than true. */
const LIKELY_MEAN_BPM = { min: 25, max: 250 };
/** The analysis needs about this much signal to find a beat. */
const MIN_SECONDS_FOR_A_BEAT = 3;
/** The beat detector misses most complexes that are lower than this. */
const LOW_VOLTAGE_MV = 0.15;

/** Follows a recording through its analysis, and says when the outcome may be due to the file and not to the heart. */
export class OutcomeCheck {
  private readonly opening = new Opening();
  private channels: Omit<Channel, "samples">[] | undefined;
  private beats = 0;
  private rateSumBpm = 0;
  private ratedSeconds = 0;

  addBlock(block: SignalBlock): void {
    this.channels ??= block.channels.map(({ samples, ...channel }) => channel);
    this.opening.add(block);
  }

  addSecond({ beats, heartRateBpm }: Second): void {
    this.beats += beats.filter(({ source }) => !source).length;
    if (!heartRateBpm) return;
    this.rateSumBpm += heartRateBpm;
    this.ratedSeconds++;
  }

  /** `name` is the recording's. */
  notes(name: string): string[] {
    if (!this.channels) return [];
    if (this.beats === 0) return [`${name}: no heartbeat was found anywhere in the ECG. ${this.likelyCause()}`];
    const meanBpm = Math.round(this.rateSumBpm / this.ratedSeconds);
    if (!(meanBpm < LIKELY_MEAN_BPM.min || meanBpm > LIKELY_MEAN_BPM.max)) return [];
    return [`${name}: a mean heart rate of ${meanBpm} bpm is rare. Check the file's sampling rate, and its unit`];
  }

  private likelyCause(): string {
    if (this.opening.seconds < MIN_SECONDS_FOR_A_BEAT) return "It is too short, or its sampling rate is wrong";
    const leads = (this.channels ?? []).flatMap((channel, i) =>
      channelRole(channel) === "ecg"
        ? { shape: this.opening.shape(i), gainMv: millivoltsPerUnit(channel.unit) ?? 1 }
        : [],
    );
    const cause = lifelessCause(leads);
    if (cause) return `It ${cause}`;
    const tallestMv = Math.max(...leads.map(({ shape, gainMv }) => shape.height * gainMv));
    const doubt =
      tallestMv < LOW_VOLTAGE_MV
        ? "its electrodes were off, or its unit is wrong (--unit)"
        : "it is not an ECG (--leads picks another channel), or its sampling rate is wrong";
    return `It swings by ${voltage(tallestMv)}. Unless the heart did not beat, ${doubt}`;
  }
}
