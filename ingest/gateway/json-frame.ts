import { type Static, Type } from "@sinclair/typebox";
import { Nullable } from "../../protocol/api/schema.ts";
import { millivoltsPerUnit } from "../../protocol/messages/channels.ts";
import { MAX_STEPS } from "../../protocol/messages/check-frame.ts";
import type { Channel, SignalBlock } from "../../protocol/messages/frame.ts";
import { isEcg } from "../../protocol/messages/frame-content.ts";
import { parseTimeMs } from "../../support/time.ts";
import { SenderOptions } from "./sender.ts";

const JsonChannel = Type.Object({
  name: Type.String({ examples: ["II"] }),
  unit: Type.String({ description: "mV, µV (or uV) or V for an ECG lead", examples: ["mV"] }),
  rate: Type.Number({ description: "Samples a second: 100 to 1,000 for an ECG lead", examples: [250] }),
  scale: Type.Optional(Type.Number({ description: "The units in one integer step. Without it, ECG is kept to 1 µV." })),
  start: Type.Optional(Type.String({ description: "This channel's first sample's time, if it is not the frame's" })),
  samples: Type.Array(Nullable(Type.Number()), { description: "Values in the unit, for up to 10 s; null is missing" }),
});

/** The shape only: `checkFrame` judges the values, in the same words for every gateway. */
export const JsonFrame = Type.Object({
  start: Type.String({ description: "The first sample's time, in ISO 8601 with a zone" }),
  channels: Type.Array(JsonChannel),
  simulated: Type.Optional(Type.Boolean({ description: "Marks the bed as simulated on screen" })),
  ...SenderOptions.properties,
});

export function blockOfJson({ start, channels }: Static<typeof JsonFrame>): SignalBlock {
  const frameMs = parseTimeMs(start, "start");
  const timed = channels.map((json) => ({
    channel: channelOfJson(json),
    startMs: json.start === undefined ? frameMs : parseTimeMs(json.start, `the start of ${json.name.slice(0, 64)}`),
  }));
  // A frame starts with its earliest lead.
  const firstLeadMs = timed.reduce(
    (ms, { channel, startMs }) => (isEcg(channel) ? Math.min(ms, startMs) : ms),
    Infinity,
  );
  const startMs = Number.isFinite(firstLeadMs) ? firstLeadMs : frameMs;
  return { startMs, channels: timed.map((one) => ({ ...one.channel, offsetMs: one.startMs - startMs })) };
}

function channelOfJson({ name, unit, rate, scale, samples }: Static<typeof JsonChannel>): Channel {
  const step = scale ?? defaultScale(unit, samples);
  const values = new Float32Array(samples.length);
  // Rounded here, while the values still have double precision.
  for (let i = 0; i < samples.length; i++) values[i] = Math.round((samples[i] ?? Number.NaN) / step) * step;
  return { name, unit, rateHz: rate, scale: step, samples: values };
}

/** A microvolt for voltages. Otherwise a thousandth of the unit, or the finest power of ten that holds the values. */
function defaultScale(unit: string, samples: (number | null)[]): number {
  const millivolts = millivoltsPerUnit(unit);
  if (millivolts) return 0.001 / millivolts;
  const peak = samples.reduce<number>((most, sample) => Math.max(most, Math.abs(sample ?? 0)), 0);
  return Number(`1e${Math.max(-3, Math.ceil(Math.log10(Math.max(peak, 1) / MAX_STEPS)))}`);
}
