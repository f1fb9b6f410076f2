import type { SummaryPage } from "../../../processors/analysis/summary/summariser.ts";
import type { Span } from "../../../protocol/api/review.ts";
import type { StoredEpisode } from "../../../protocol/ports/store/review.ts";
import type { Store } from "../../../protocol/ports/store/store.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { DAY_MS, HOUR_MS, type TimeRange } from "../../../support/time.ts";
import { type ReportSource, roundEdges } from "../../report/source.ts";
import type { SubjectReader } from "./subject.ts";

/** A day at 300 bpm. */
export const MAX_BEATS = 432_000;
export const MAX_REPORT_MS = 31 * DAY_MS;
const EPISODES_PER_READ = 5000;

/** What strips are drawn from. */
export const signalSource = (subject: SubjectReader): Pick<ReportSource, "beats" | "pacerPulsesMs" | "traces"> => ({
  beats: (part) => subject.beats(part, MAX_BEATS, { artefacts: true }),
  pacerPulsesMs: (part) => subject.pacerPulsesMs(part),
  traces: (parts) => Promise.all(parts.map((part) => subject.traces(part))),
});

/** An hour at a time, so that a stay of any length takes little memory, and leaves the store free between reads. */
async function* summaryPages({ results }: Store, spans: Span[]): AsyncGenerator<SummaryPage> {
  for (const span of spans) {
    const edgesMs = roundEdges(span, HOUR_MS);
    for (const [i, toMs] of edgesMs.slice(1).entries()) {
      const page = { fromMs: edgesMs[i], toMs };
      const seconds = await results.seconds(span.bed, page);
      const beats = await results.beats(span.bed, page, MAX_BEATS, { artefacts: true });
      yield { seconds, beats, breakMs: i === 0 ? span.fromMs : undefined };
    }
  }
}

async function allEpisodes({ review }: Store, spans: Span[]): Promise<StoredEpisode[]> {
  const episodes: StoredEpisode[] = [];
  for (;;) {
    const last = episodes.at(-1);
    const after = last && { raisedMs: Date.parse(last.raised), kind: last.kind };
    const more = await review.episodes(spans, { after, limit: EPISODES_PER_READ });
    episodes.push(...more);
    if (more.length < EPISODES_PER_READ) return episodes;
  }
}

function heading(subject: SubjectReader, range: TimeRange): Pick<ReportSource, "title" | "facts"> {
  const { upload, stay } = subject;
  if (upload) {
    const facts = { Channels: upload.channels.join(", "), Notes: upload.notes.join(". ") || undefined };
    return { title: upload.name, facts };
  }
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
    episodes: await allEpisodes(store, subject.spansIn(range)),
    heldBack: await store.review.heldBack(subject.spansIn(range)),
    pages: () => summaryPages(store, subject.spansIn(range)),
    points: (edgesMs) => store.trends.points(subject.spansIn(range), edgesMs),
    ...signalSource(subject),
  };
}
