import { WardbeatError } from "../../support/errors.ts";
import { checkBed } from "./bed.ts";
import { channelRole } from "./channels.ts";
import { type Channel, type Frame, MAX_ECG_LEADS, MAX_ECG_RATE_HZ, MAX_FRAME_MS, MIN_ECG_RATE_HZ } from "./frame.ts";

const MAX_CHANNELS = 32;
const MAX_FRAME_SAMPLES = 200_000;
/** The codecs hold differences between samples in 30 bits. */
export const MAX_STEPS = 2 ** 26;
const RATE_HZ = { min: 0.001, max: 10_000 };
const SCALE = { min: 1e-15, max: 1e15 };
const LATEST_START_MS = Date.UTC(2200, 0);
const NAME = /^[^\p{Cc}\p{Cs}]{1,64}$/u;
const UNIT = /^[^\p{Cc}\p{Cs}]{0,32}$/u;

const bad = (message: string) => new WardbeatError("bad-frame", message);
const tooLarge = (message: string) => new WardbeatError("frame-too-large", message);

export const badLeads = (count: number, advice = "") =>
  bad(`A frame needs 1 to ${MAX_ECG_LEADS} ECG leads, in mV, µV or V. This one has ${count}.${advice}`);

/** Throws unless every role can take this block as a frame of this bed. */
export function checkFrame(bed: string, { startMs, channels }: Pick<Frame, "startMs" | "channels">): void {
  checkBed(bed);
  checkStart(startMs);
  if (channels.length > MAX_CHANNELS) throw tooLarge(`A frame may have up to ${MAX_CHANNELS} channels.`);
  const names = new Set<string>();
  let leads = 0;
  let samples = 0;
  for (const channel of channels) {
    const ecg = channelRole(channel) === "ecg";
    checkChannel(channel, ecg);
    if (channel.offsetMs !== undefined) checkStart(startMs + channel.offsetMs);
    if (names.has(channel.name)) throw bad(`Two channels are named "${channel.name}".`);
    names.add(channel.name);
    if (ecg) leads++;
    samples += channel.samples.length;
  }
  if (leads > MAX_ECG_LEADS || channels.every((channel) => channelRole(channel) === "other")) throw badLeads(leads);
  if (samples === 0) throw bad("The frame has no samples.");
  if (samples > MAX_FRAME_SAMPLES) throw tooLarge(`A frame may have up to ${MAX_FRAME_SAMPLES} samples in all.`);
}

export function checkStart(startMs: number): void {
  if (!(startMs >= 0 && startMs < LATEST_START_MS)) throw bad("A frame must start between the years 1970 and 2200.");
}

function checkChannel({ name, unit, rateHz, scale, samples }: Channel, ecg: boolean): void {
  if (!NAME.test(name) || !UNIT.test(unit)) {
    throw bad("A channel's name is 1 to 64 printable characters, and its unit up to 32.");
  }
  const { min, max } = ecg ? { min: MIN_ECG_RATE_HZ, max: MAX_ECG_RATE_HZ } : RATE_HZ;
  if (!(rateHz >= min && rateHz <= max)) throw bad(`The rate of "${name}" must be ${min} to ${max} Hz, not ${rateHz}.`);
  if (!(scale >= SCALE.min && scale <= SCALE.max)) {
    throw bad(`The scale of "${name}" must be ${SCALE.min} to ${SCALE.max.toExponential()}, not ${scale}.`);
  }
  if (samples.length > Math.ceil((rateHz * MAX_FRAME_MS) / 1000)) {
    const seconds = Number((samples.length / rateHz).toFixed(3));
    throw tooLarge(`"${name}" holds ${seconds} s. A frame may hold up to ${MAX_FRAME_MS / 1000} s.`);
  }
  const limit = MAX_STEPS * scale;
  for (let i = 0; i < samples.length; i++) {
    if (Math.abs(samples[i]) > limit) {
      throw bad(`Sample ${i} of "${name}" is beyond ±${limit.toPrecision(3)} ${unit}. Check its unit and scale.`);
    }
  }
}
