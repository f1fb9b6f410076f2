import { IngestClient } from "../../ingest/client.ts";
import type { Channel } from "../../protocol/messages/frame.ts";
import { DAY_MS } from "../../support/time.ts";
import { RATE_HZ } from "./patients.ts";
import type { TestRig } from "./rig.ts";

const FRAME_MS = 10_000;
/** More than a gateway reads from one bed before it stops reading. */
const FRAMES_IN_FLIGHT = 100;
/** Old enough that a flood never reaches the present, and new enough for the store to keep it. */
const AGE_MS = 2 * DAY_MS;

/** Devices that each send one bed's history, on a connection of their own, as fast as the ward takes it. */
export function startFloods(rig: TestRig, count: number, leads: Channel[]) {
  const channels = leads.map((lead) => ({ ...lead, samples: lead.samples.subarray(0, (FRAME_MS * RATE_HZ) / 1000) }));
  const startedMs = Date.now();
  let takenMs = 0;
  const clients = Array.from({ length: count }, (_, index) => {
    const client = new IngestClient({ url: rig.of("ingest").url, token: rig.token });
    let sentMs = 0;
    const keepSending = async (): Promise<void> => {
      while (sentMs < AGE_MS / 2) {
        const startMs = startedMs - AGE_MS + sentMs;
        sentMs += FRAME_MS;
        await client.send(`flood-${index + 1}`, { startMs, channels }, { simulated: true });
        takenMs += FRAME_MS;
      }
    };
    // Closing the client is what ends these.
    for (let i = 0; i < FRAMES_IN_FLIGHT; i++) keepSending().catch(() => {});
    return client;
  });
  return {
    /** How many times real time the ward has taken from all of them together. */
    speed: (): number => Math.round(takenMs / (Date.now() - startedMs)),
    close(): void {
      for (const client of clients) client.destroy();
    },
  };
}
