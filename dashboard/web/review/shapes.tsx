import { useState } from "preact/hooks";
import { Link } from "wouter-preact";
import { EXAMPLE_MS, type ShapePage } from "../../../protocol/api/review.ts";
import { BEAT_LABEL_INFO, type BeatLabel } from "../../../protocol/messages/beat.ts";
import { DAY_MS, type TimeRange } from "../../../support/time.ts";
import { pathOf } from "../../paper.ts";
import { api, withQuery } from "../api.ts";
import { plural } from "../format.ts";
import { Filter } from "../history/filters.tsx";
import { extentOf } from "../trace/draw.ts";
import { Button } from "../ui/button.tsx";
import type { Options } from "../ui/form.tsx";
import { Loaded, useLoad } from "../ui/load.tsx";
import { useQuery } from "../ui/page.tsx";
import { Grid } from "./grid.tsx";
import { RangePicker } from "./range-picker.tsx";
import { BeatBadge, Relabel } from "./relabel.tsx";
import { lastPartOf, rangeFromQuery, rangeQuery, reviewLink, type Subject } from "./subject.ts";

type Group = ShapePage["groups"][number];

const MAX_MS = 2 * DAY_MS;
const CLASSES: Options = [
  ["N", "Normal and bundle branch block"],
  ["S", "Supraventricular"],
  ["V", "Ventricular"],
  ["F", "Fusion"],
  ["Q", "Paced and other"],
];
const EXAMPLE_LENGTH_MS = EXAMPLE_MS.before + EXAMPLE_MS.after;
/** The width of an example at 50 mm/s. */
const WIDTH_MM = EXAMPLE_LENGTH_MS / 20;
const HEIGHT_MM = 30;

export function ShapesView({ subject }: { subject: Subject }) {
  const [query] = useQuery();
  const range = lastPartOf(rangeFromQuery(query, subject.stored, DAY_MS), MAX_MS);
  const path = withQuery(`${subject.path}/shapes`, { ...rangeQuery(range), aami: query.aami });
  return (
    <>
      <div class="controls">
        <RangePicker subject={subject} range={range} maxMs={MAX_MS} />
        <Filter label="Class" name="aami" options={CLASSES} />
      </div>
      <p class="muted">
        Beats that matched one learned shape, each group drawn as up to five of them. Relabel a group if they agree.
      </p>
      <div class="shapes">
        <Groups key={path} subject={subject} range={range} path={path} />
      </div>
    </>
  );
}

/** One page of groups, and on request the next. */
function Groups({ cursor, ...props }: { subject: Subject; range: TimeRange; path: string; cursor?: string }) {
  const load = useLoad<ShapePage>(cursor ? `${props.path}&cursor=${cursor}` : props.path);
  const [more, setMore] = useState(false);
  return (
    <Loaded from={load}>
      {({ groups, next }) => (
        <>
          {groups.length === 0 && <p class="empty">No such beats in this time.</p>}
          {groups.map((group) => (
            <GroupCard key={`${group.shape} ${group.modelType}`} {...props} group={group} onSaved={load.reload} />
          ))}
          {next &&
            (more ? (
              <Groups {...props} cursor={next} />
            ) : (
              <Button onClick={() => setMore(true)}>Smaller groups</Button>
            ))}
        </>
      )}
    </Loaded>
  );
}

function GroupCard({
  subject,
  range,
  group,
  onSaved,
}: {
  subject: Subject;
  range: TimeRange;
  group: Group;
  onSaved: () => void;
}) {
  const { shape, modelType, type, beats, relabelled, examples } = group;
  const { label } = BEAT_LABEL_INFO[type];
  const save = (type: BeatLabel | null) =>
    api.put(`${subject.path}/shapes/labels`, { shape, modelType, type, ...rangeQuery(range) }).then(onSaved);
  return (
    <section class="card stack" aria-label={`${label}, ${plural(beats, "beat")}`}>
      <h2 class="row">
        <BeatBadge type={type} /> {label}
      </h2>
      <Examples examples={examples} />
      <p>
        <b>{beats.toLocaleString("en")}</b> {beats === 1 ? "beat" : "beats"}
        {relabelled > 0 && (
          <span class="muted">
            , {relabelled} relabelled. Model: {BEAT_LABEL_INFO[modelType].label}
          </span>
        )}
      </p>
      <div class="row space-between">
        <Link href={reviewLink(subject, "ecg", { at: examples[0].time, beat: examples[0].id })}>See one</Link>
        <Relabel what={plural(beats, "beat")} type={type} modelType={modelType} onSave={save} />
      </div>
    </section>
  );
}

function Examples({ examples }: Pick<Group, "examples">) {
  const traces = examples
    .filter(({ samples }) => samples.length > 0)
    .map(({ samples }) => {
      const baseline = samples.flatMap((mv) => mv ?? []).sort((a, b) => a - b)[samples.length >> 1] ?? 0;
      const values = Float32Array.from(samples, (mv) => (mv ?? Number.NaN) - baseline);
      return {
        name: "",
        unit: "mV",
        scale: 0.001,
        startMs: 0,
        rateHz: (1000 * samples.length) / EXAMPLE_LENGTH_MS,
        samples: values,
      };
    });
  const extent = extentOf(traces);
  if (!extent) return <p class="empty">The waveform is no longer stored.</p>;
  const gain = [10, 5].find((one) => one * (extent.high - extent.low) < HEIGHT_MM) ?? 2.5;
  const y = (mv: number) => HEIGHT_MM / 2 - gain * (mv - (extent.low + extent.high) / 2);
  return (
    <figure>
      {" "}
      <svg
        viewBox={`0 0 ${WIDTH_MM} ${HEIGHT_MM}`}
        role="img"
        aria-label={`${plural(traces.length, "beat")} drawn over each other`}
      >
        <Grid widthMm={WIDTH_MM} heightMm={HEIGHT_MM} />
        {traces.map((trace, index) => (
          <path key={index} class="ink" opacity={index === 0 ? 1 : 0.4} d={pathOf([trace], (ms) => ms / 20, y)} />
        ))}
      </svg>
      <figcaption>
        <small>A large square is 100 ms by {5 / gain} mV.</small>
      </figcaption>
    </figure>
  );
}
