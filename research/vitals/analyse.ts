import { analyseRecording, type Findings } from "../../app/analyse-recording.ts";
import type { Models } from "../../models/runtime.ts";
import type { Channel } from "../../protocol/messages/frame.ts";
import type { Second } from "../../protocol/messages/result.ts";

export interface Analysed extends Findings {
  seconds: Second[];
}

/** Pushes channels through the analysis that live beds get, with none of the monitor's numbers. */
export async function analyseChannels(models: Models, channels: Channel[]): Promise<Analysed> {
  const seconds: Second[] = [];
  const recording = {
    async *blocks() {
      yield { startMs: 0, channels };
    },
  };
  const findings = await analyseRecording(recording, models, { onSecond: (second) => seconds.push(second) });
  return { ...findings, seconds };
}
