import { Type } from "@sinclair/typebox";
import type { App } from "../../../protocol/api/http.ts";
import { channelRole } from "../../../protocol/messages/channels.ts";
import { isoTime, MINUTE_MS } from "../../../support/time.ts";
import type { Context } from "../context.ts";
import { RANGE_QUERY } from "../routes/range.ts";
import { route } from "../routes/route.ts";
import { SUBJECT_PATHS } from "./subject.ts";

const MAX_MINUTES = 10;
const description =
  "Gives `traces`: channels as in a frame, each with its own `start`. A gap ends one and begins another. " +
  "`pacerPulses` gives the times of recognised pacer pulses, if there are any.";
const querystring = Type.Object({
  ...RANGE_QUERY,
  lead: Type.Optional(
    Type.String({ description: "Only this ECG lead, or the first one if there is none of this name" }),
  ),
});

export function waveformRoutes(app: App, context: Context): void {
  for (const { path, params, find } of SUBJECT_PATHS) {
    app.get(
      `${path}/waveform`,
      route("history", `Up to ${MAX_MINUTES} minutes of stored signal`, { description, params, querystring }),
      async (request) => {
        const { query } = request;
        const subject = await find(context, request);
        const range = subject.range(query, { defaultMs: 10_000, maxMs: MAX_MINUTES * MINUTE_MS });
        const [all, pulsesMs] = await Promise.all([subject.traces(range), subject.pacerPulsesMs(range)]);
        const leads = all.filter((trace) => channelRole(trace) === "ecg").map(({ name }) => name);
        const lead = leads.find((name) => name === query.lead) ?? leads[0];
        const wanted = query.lead === undefined ? all : all.filter(({ name }) => name === lead);
        const traces = wanted.map(({ startMs, rateHz, samples, ...channel }) => {
          // Dividing gives 0.123 where multiplying gives 0.12300000000000001. JSON writes NaN as null.
          const stepsPerUnit = Number((1 / channel.scale).toPrecision(14));
          const values = Array.from(samples, (sample) => Math.round(sample / channel.scale) / stepsPerUnit);
          return { ...channel, start: isoTime(startMs), rate: rateHz, samples: values };
        });
        return pulsesMs.length > 0 ? { traces, pacerPulses: pulsesMs.map(isoTime) } : { traces };
      },
    );
  }
}
