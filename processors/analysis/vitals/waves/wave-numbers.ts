import type { Vital, Vitals } from "../../../../protocol/messages/numbers.ts";
import type { PulseReader } from "../../rhythm/pulse.ts";
import type { Signal } from "../../signal/channel-set.ts";
import { SAMPLE_MS } from "../../signal/grid.ts";
import { ArterialPressure } from "./arterial-pressure.ts";
import { Breathing } from "./breathing.ts";
import { pulseRateOf } from "./pulse-rate.ts";

/** An input with such a name may carry any pressure, a pulmonary or venous one too. */
const UNNAMED_LINE = /^pressure/i;
const QUALITIES: Vital["quality"][] = ["good", "doubtful", "invalid"];

/** A bed's waves other than the ECG, at the end of one second. */
export interface Waves {
  /** The grid index of the second's end. */
  end: number;
  pulseReaders: PulseReader[];
  respiration: Signal[];
}

/** The numbers that a bed's waves give. Of several channels of one kind, each second takes the best. */
export class WaveNumbers {
  vitals: Vitals = {};
  breathing: Breathing | undefined;
  pleth: PulseReader | undefined;
  /** The line that the pressures come from. */
  line: ArterialPressure | undefined;
  private lines: ArterialPressure[] = [];
  private chests: Breathing[] = [];

  advance({ end, pulseReaders, respiration }: Waves, heartRateBpm: number | null): void {
    const nowMs = end * SAMPLE_MS;
    // The oximeter's pulse comes first, as on a bedside monitor.
    const rates = pulseReaders
      .toSorted((a, b) => Number(b.signal.role === "pleth") - Number(a.signal.role === "pleth"))
      .map((reader) => ({ reader, rate: pulseRateOf(reader, end) }));
    this.pleth = rates.find(({ reader }) => reader.signal.role === "pleth")?.reader;
    const pulseRate = best(rates, ({ rate }) => rate)?.rate;

    this.lines = pulseReaders.flatMap((reader) => {
      if (!reader.level || reader.signal.role !== "arterial") return [];
      return this.lines.find((line) => line.reader === reader) ?? new ArterialPressure(reader, reader.level);
    });
    for (const line of this.lines) {
      const hasOtherPulse = rates.some(({ reader, rate }) => reader !== line.reader && rate.quality === "good");
      line.advance(nowMs, hasOtherPulse);
    }
    const arterial = this.lines.filter(
      ({ reader }) => !UNNAMED_LINE.test(reader.signal.name) || reader.level?.usualMean,
    );
    this.line = best(arterial, (line) => line.pressures.abpMean);

    this.chests = respiration.map(
      (signal) => this.chests.find((chest) => chest.signal === signal) ?? new Breathing(signal, nowMs - 1000),
    );
    for (const chest of this.chests) chest.advance(end, heartRateBpm ?? pulseRate?.value ?? null);
    this.breathing = best(this.chests, (chest) => chest.rate);

    this.vitals = { ...this.line?.pressures };
    if (pulseRate) this.vitals.pulseRate = pulseRate;
    if (this.breathing) this.vitals.respRate = this.breathing.rate;
  }
}

/** The first of the items whose vital has the best quality. */
function best<T>(items: T[], vitalOf: (item: T) => Vital): T | undefined {
  const rank = (item: T) => QUALITIES.indexOf(vitalOf(item).quality);
  return items.toSorted((a, b) => rank(a) - rank(b))[0];
}
