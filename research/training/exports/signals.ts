import { Conditioner } from "../../../processors/analysis/signal/conditioner.ts";
import { GRID_DELAY_MS, SAMPLE_MS } from "../../../processors/analysis/signal/grid.ts";
import { channelRole, millivoltsPerUnit } from "../../../protocol/messages/channels.ts";
import type { Channel } from "../../../protocol/messages/frame.ts";
import { developmentRecords, readChannels, readLabelledBeats } from "./corpus.ts";
import { TableWriter } from "./table.ts";

/** A record's leads as the analysis sees them. */
export function conditionLeads(channels: Channel[]): Float32Array[] {
  return channels
    .filter((channel) => channelRole(channel) === "ecg")
    .map(({ rateHz, samples, unit }) => {
      const conditioner = new Conditioner(rateHz, true, 0, 0);
      conditioner.push(0, samples, millivoltsPerUnit(unit) ?? 1);
      return conditioner.buffer.view(0, conditioner.buffer.end);
    });
}

export const gridPosition = (timeMs: number): number => (timeMs + GRID_DELAY_MS) / SAMPLE_MS;

/** Exports the conditioned leads and reference beats of the development records, and the recorded noise. */
export async function exportSignals(): Promise<void> {
  const signals = new TableWriter("signals");
  for (const entry of developmentRecords()) {
    const beats = await readLabelledBeats(entry.set, entry.record);
    signals.add(
      { ...entry, beats: beats.map((beat) => gridPosition(beat.timeMs)), types: beats.map((beat) => beat.types) },
      conditionLeads(await readChannels(entry.set, entry.record)),
    );
  }
  const noise = new TableWriter("noise");
  for (const record of NOISE_RECORDS) noise.add({ record }, conditionLeads(await readTrainingNoise(record)));
}

export const NOISE_RECORDS = ["em", "ma", "bw"];

/** The noise stress records add `em` from minute 5 on, two minutes in every four. Training gets only the rest of it. */
export async function readTrainingNoise(record: string): Promise<Channel[]> {
  const channels = await readChannels("nstdb", record);
  if (record !== "em") return channels;
  return channels.map((channel) => ({
    ...channel,
    samples: channel.samples.filter((_, i) => {
      const minute = i / channel.rateHz / 60;
      return minute < 5 || (minute - 5) % 4 >= 2;
    }),
  }));
}
