import { describe, expect, it, onTestFinished } from "vitest";
import { ROLE_NAMES, type RoleName } from "../../app/config.ts";
import { simulate } from "../../ingest/simulator/simulator.ts";
import { cutBlock } from "../../ingest/traces.ts";
import type { Alarm } from "../../protocol/messages/alarm.ts";
import type { SignalBlock } from "../../protocol/messages/frame.ts";
import { TestClock } from "../helpers/clock.ts";
import { startWard } from "../helpers/ward.ts";

const WITHOUT_ANALYSER = ROLE_NAMES.filter((role) => role !== "analyser");
const filled = (block: SignalBlock, value: number): SignalBlock => ({
  ...block,
  channels: block.channels.map((channel) => ({ ...channel, samples: channel.samples.map(() => value) })),
});

/** Sends 10 s of live signal to beds that nobody has set up, each changed in its own way. */
async function alarmsOf(
  roles: RoleName[],
  beds: Record<string, (block: SignalBlock, second: number) => SignalBlock | false>,
) {
  const clock = new TestClock();
  const ward = await startWard({ clock, roles });
  onTestFinished(ward.close);
  const alarms = new Map<string, Alarm>();
  await ward.bus.subscribe("alarms", {}, (messages) => {
    for (const { type, body } of messages) if (type === "alarm") alarms.set(body.id, body);
  });
  const blocks = [...cutBlock(simulate({ script: [{ kind: "sinus", seconds: 10 }], startMs: clock.nowMs() }), 1000)];
  for (const [second, block] of blocks.entries()) {
    await clock.advance(1000);
    for (const [bed, change] of Object.entries(beds)) {
      const changed = change(block, second);
      if (changed) await ward.intake.submit(bed, changed);
    }
  }
  // This makes it 10 s since the first frame.
  await clock.advance(1000);
  return { ward, alarms: [...alarms.values()] };
}

describe("ECG for an empty bed", () => {
  it("calls someone within 10 s when no analyser runs, unless it shows no patient", async () => {
    const { ward, alarms } = await alarmsOf(WITHOUT_ANALYSER, {
      live: (block) => block,
      slow: (block) => ({ ...block, startMs: block.startMs - 3_600_000 }),
      flat: (block) => filled(block, 0),
      missing: (block) => filled(block, Number.NaN),
      brief: (block, second) => second < 2 && block,
    });
    expect(alarms).toMatchObject([
      {
        bed: "live",
        kind: "no-data",
        calling: true,
        evidence: { text: expect.stringMatching(/nothing is analysing/) },
      },
      { bed: "slow", kind: "no-data", calling: true },
    ]);
    await expect.poll(async () => (await ward.store.ward.stays("live", 1))[0]?.id).toBe(alarms[0].stayId);
  });

  it("calls nobody when it is analysed", async () => {
    expect((await alarmsOf([...ROLE_NAMES], { live: (block) => block })).alarms).toEqual([]);
  });
});
