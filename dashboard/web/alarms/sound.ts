import { signal } from "@preact/signals";
import type { Priority } from "../../../protocol/messages/conditions.ts";

interface Burst {
  pitchHz: number;
  pulseSeconds: number;
  /** When each pulse starts. */
  atSeconds: number[];
  repeatMs: number;
  volume: number;
}

const threeAndTwo = (fromSeconds: number) => [0, 0.2, 0.4, 0.8, 1].map((seconds) => fromSeconds + seconds);

/** Modelled on IEC 60601-1-8: ten pulses for high priority, three for medium and two for low. */
const BURSTS: Record<Priority, Burst> = {
  high: { pitchHz: 784, pulseSeconds: 0.13, atSeconds: [0, 1.7].flatMap(threeAndTwo), repeatMs: 6000, volume: 0.8 },
  medium: { pitchHz: 523, pulseSeconds: 0.19, atSeconds: [0, 0.35, 0.7], repeatMs: 12_000, volume: 0.5 },
  low: { pitchHz: 392, pulseSeconds: 0.19, atSeconds: [0, 0.35], repeatMs: 30_000, volume: 0.3 },
};
/** The pitch and four harmonics, which help a listener to tell where a tone comes from. */
const HARMONICS = [0, 1, 0.6, 0.45, 0.3, 0.25];
const RAMP_SECONDS = 0.02;

const { audioSession } = navigator as { audioSession?: { type: string } };
// An iPhone's silent mode mutes a page, unless the page says that it plays media.
if (audioSession) audioSession.type = "playback";
export const overridesSilentMode = audioSession !== undefined;

const audio = new AudioContext();
const timbre = new PeriodicWave(audio, { imag: HARMONICS });

/** Browsers play nothing until the user has touched the page. */
export const soundBlocked = signal(audio.state !== "running");
audio.onstatechange = () => {
  soundBlocked.value = audio.state !== "running";
};
// Use "click", which comes after the finger lifts. Resuming removes the blocked-sound warning and shifts the page,
// which would move a button away from a finger that is still pressing it.
for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => audio.resume(), { capture: true });
// A telephone call or a locked screen interrupts the sound, and it does not always come back by itself.
document.addEventListener("visibilitychange", () => {
  if (!document.hidden && audio.state !== "running") audio.resume().catch(() => {});
});

/** Plays one burst. Returns a function that stops it early. */
export function sound(priority: Priority): () => void {
  const { pitchHz, pulseSeconds, atSeconds, volume } = BURSTS[priority];
  const envelope = new GainNode(audio, { gain: 0 });
  const starts = atSeconds.map((seconds) => audio.currentTime + seconds);
  for (const start of starts) {
    envelope.gain
      .setValueAtTime(0, start)
      .linearRampToValueAtTime(volume, start + RAMP_SECONDS)
      .setValueAtTime(volume, start + pulseSeconds - RAMP_SECONDS)
      .linearRampToValueAtTime(0, start + pulseSeconds);
  }
  const tone = new OscillatorNode(audio, { frequency: pitchHz, periodicWave: timbre });
  tone.connect(envelope).connect(audio.destination);
  tone.start();
  tone.stop(Math.max(...starts) + pulseSeconds);
  navigator.vibrate?.(atSeconds.flatMap(() => [120, 80]));
  return () => envelope.disconnect();
}

/** Repeats a priority's burst. Returns a function that stops it. Low priority is for what needs no sound. */
export function repeatAlarmTone(priority: Priority): () => void {
  if (priority === "low") return () => {};
  let cutShort = sound(priority);
  const timer = setInterval(() => {
    cutShort = sound(priority);
  }, BURSTS[priority].repeatMs);
  return () => {
    clearInterval(timer);
    cutShort();
  };
}
