import type { Store } from "../../../protocol/ports/store/store.ts";
import { WardbeatError } from "../../../support/errors.ts";
import type { TimeRange } from "../../../support/time.ts";
import type { ReportSource } from "../../report/source.ts";
import type { SubjectReader } from "./subject.ts";

/** A day at 300 bpm. */
export const MAX_BEATS = 432_000;
const MAX_EPISODES = 50_000;

/** What strips are drawn from. */
export const signalSource = (subject: SubjectReader): Pick<ReportSource, "beats" | "pacerPulsesMs" | "traces"> => ({
  beats: (part) => subject.beats(part, MAX_BEATS),
  pacerPulsesMs: (part) => subject.pacerPulsesMs(part),
  traces: (parts) => Promise.all(parts.map((part) => subject.traces(part))),
});

function heading(subject: SubjectReader, range: TimeRange): Pick<ReportSource, "title" | "facts"> {
  const { upload, stay } = subject;
  if (upload) return { title: upload.name, facts: { Channels: upload.channels.join(", ") } };
  const beds = subject.spansIn(range).map(({ bed }) => bed);
  // A bed's report may span several patients, so it names none.
  if (!stay) return { title: `Bed ${beds[0]}`, facts: {} };
  const { name, identifier, birthDate } = stay.patient ?? {};
  return {
    title: name ?? "Unnamed stay",
    facts: { Identifier: identifier, Born: birthDate, Bed: beds.join(", then ") },
  };
}

export async function reportSource(
  store: Store,
  subject: SubjectReader,
  asked: TimeRange,
  timeZone: string,
): Promise<ReportSource> {
  const range = await store.trends.extent(subject.spansIn(asked));
  if (!range) throw new WardbeatError("report-empty", "Nothing was analysed in this range.");
  return {
    ...heading(subject, range),
    range,
    timeZone,
    dated: subject.upload?.startedAt !== null,
    episodes: await store.review.episodes(subject.spansIn(range), { limit: MAX_EPISODES }),
    points: (edgesMs) => store.trends.points(subject.spansIn(range), edgesMs),
    ...signalSource(subject),
  };
}
