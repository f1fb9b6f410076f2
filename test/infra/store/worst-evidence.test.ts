import { expect, it, onTestFinished } from "vitest";
import { conditionOf, resultOf, T0 } from "../../../research/fixtures/messages.ts";
import { startWard } from "../../helpers/ward.ts";

it("stores an episode's first and worst evidence, however its seconds are batched or replayed", async () => {
  const { store, close } = await startWard({ roles: ["dashboard"] });
  onTestFinished(close);
  for (const size of [1, 2, 5]) {
    const bed = `batches-of-${size}`;
    const results = [6, 20, 70, 9, 12].map((beats, second) => {
      const evidence = { text: `${beats} beats`, values: { beats }, beatTimesMs: [] };
      return resultOf(bed, T0 + 1000 * second, { conditions: [{ ...conditionOf("vtach", T0), evidence }] });
    });
    for (let from = 0; from < results.length; from += size) await store.results.write(results.slice(from, from + size));
    await store.results.write(results.slice(3));
    const episodes = await store.review.episodes([{ bed, fromMs: T0, toMs: T0 + 9000 }], { limit: 9 });
    expect(episodes).toMatchObject([{ evidence: "6 beats", worst: "70 beats" }]);
  }
});
