import { Type } from "@sinclair/typebox";
import { WardbeatError } from "../../../protocol/errors.ts";
import type { App } from "../../../protocol/http.ts";
import { isoTime } from "../../../protocol/time.ts";
import type { Context } from "../context.ts";
import { parseRange } from "./range.ts";

const MAX_MINUTES = 10;

export function waveformRoutes(app: App, { store }: Context): void {
  const schema = {
    summary: `Up to ${MAX_MINUTES} minutes of a bed's stored signal`,
    description:
      "Gives `traces`: channels as in a frame, each with its own `start`. A gap ends one and begins another.",
    params: Type.Object({ bed: Type.String() }),
    querystring: Type.Object({ from: Type.String(), to: Type.String() }),
  };
  app.get("/v1/beds/:bed/waveform", { config: { right: "history" }, schema }, async ({ params, query }) => {
    const range = parseRange(query);
    if (range.toMs - range.fromMs > MAX_MINUTES * 60_000) {
      throw new WardbeatError("bad-range", `Ask for up to ${MAX_MINUTES} minutes of waveform at a time.`);
    }
    const traces = (await store.waveform.read(params.bed, range)).map(({ startMs, rateHz, samples, ...channel }) => {
      // Dividing gives 0.123 where multiplying gives 0.12300000000000001. JSON writes NaN as null.
      const stepsPerUnit = Number((1 / channel.scale).toPrecision(14));
      const values = Array.from(samples, (sample) => Math.round(sample / channel.scale) / stepsPerUnit);
      return { ...channel, start: isoTime(startMs), rate: rateHz, samples: values };
    });
    return { traces };
  });
}
