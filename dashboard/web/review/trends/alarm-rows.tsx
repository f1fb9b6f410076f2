import { Link } from "wouter-preact";
import { describeEpisode, type EpisodeView } from "../../../../protocol/api/review.ts";
import { CONDITIONS, type ConditionKind } from "../../../../protocol/messages/conditions.ts";
import type { TimeRange } from "../../../../support/time.ts";
import { alarmTitle } from "../../alarms/wording.ts";
import { duration, iso } from "../../format.ts";
import { episodeMoment } from "../episodes.ts";
import { clamp, reviewLink, type Subject } from "../subject.ts";

/** Episodes that begin within this share of the range of each other are drawn as one mark. */
const MERGE_WITHIN_SHARE = 1 / 400;

/** A row for each kind of alarm condition, the worst first. Each mark links to its strip. */
export function AlarmRows({
  subject,
  range,
  episodes,
}: {
  subject: Subject;
  range: TimeRange;
  episodes: EpisodeView[];
}) {
  const share = (time: string) => (clamp(Date.parse(time), range) - range.fromMs) / (range.toMs - range.fromMs);
  const row = (kind: ConditionKind) => {
    const ofKind = episodes.filter((episode) => episode.kind === kind);
    const { label, priority } = CONDITIONS[kind];
    const marks: { first: EpisodeView; from: number; to: number; count: number; real: boolean }[] = [];
    for (const episode of ofKind) {
      const last = marks.at(-1);
      const from = share(episode.onset);
      const to = share(episode.end);
      const real = episode.verdict !== false;
      if (last && from - last.from < MERGE_WITHIN_SHARE) {
        last.to = Math.max(to, last.to);
        last.count++;
        last.real ||= real;
      } else {
        marks.push({ first: episode, from, to, count: 1, real });
      }
    }
    return (
      ofKind.length > 0 && (
        <div key={kind} class={`trend alarm-row ${priority}`}>
          <div class="trend-key">
            <span>{alarmTitle({ kind })}</span> <span class="muted">{ofKind.length}</span>
          </div>
          <div class="marks">
            {marks.map(({ first, from, to, count, real }) => {
              const onsetMs = Date.parse(first.onset);
              const more = count > 1 ? `, and ${count - 1} more` : ` for ${duration(Date.parse(first.end) - onsetMs)}`;
              const description = `${label} at ${subject.clock.full(onsetMs)}${more}${real ? "" : ", marked false"}`;
              return (
                <Link
                  key={first.raised}
                  href={reviewLink(subject, "ecg", {
                    at: iso(episodeMoment(first)),
                    from: iso(range.fromMs),
                    to: iso(range.toMs),
                  })}
                  class={real ? undefined : "marked-false"}
                  style={{ left: `${100 * from}%`, width: `${100 * (to - from)}%` }}
                  title={`${description}. ${describeEpisode(first)}`}
                  aria-label={description}
                  tabIndex={priority === "high" || first === ofKind[0] ? 0 : -1}
                />
              );
            })}
          </div>
        </div>
      )
    );
  };
  return (
    <section class="alarm-rows" aria-label="Alarms">
      {episodes.length === 0 ? (
        <p class="muted">No alarm conditions in this time.</p>
      ) : (
        (Object.keys(CONDITIONS) as ConditionKind[]).map(row)
      )}
    </section>
  );
}
