import { useEffect, useRef, useState } from "preact/hooks";
import type { Explanation, Finding, FindingStatus } from "../../../../protocol/api/explanation.ts";
import type { ExplainedBeat } from "../../../../protocol/api/review.ts";
import { BEAT_TYPE_INFO, type BeatLabel, type BeatType } from "../../../../protocol/messages/beat.ts";
import { WardbeatError } from "../../../../support/errors.ts";
import type { RecordClock } from "../../../record-clock.ts";
import { api, url } from "../../api.ts";
import { Button } from "../../ui/button.tsx";
import { Loaded, useLoad } from "../../ui/load.tsx";
import { BeatBadge, Relabel } from "../relabel.tsx";
import { CloseUp } from "./close-up.tsx";
import { TrainingComparison } from "./training-comparison.tsx";

const STATUSES: Record<FindingStatus, string> = {
  met: "✓ Met",
  "not-met": "✕ Not met",
  "not-assessable": "– Not assessable",
};
const VERDICT_CLASSES: Record<Explanation["verdict"], string> = {
  supports: "success",
  inconclusive: "notice",
  contradicts: "problem",
};
const LISTED_PROBABILITIES = 3;

interface Props {
  id: string;
  clock: RecordClock;
  /** Called with the active criterion, so that the strip can shade its zone. */
  onFinding(finding: Finding | undefined): void;
  onRelabelled(): void;
  onClose(): void;
}

function percent(share: number): string {
  if (share > 0.995) return "over 99%";
  if (share < 0.005) return "under 1%";
  return `${Math.round(100 * share)}%`;
}

export function BeatExplanation({ id, clock, onFinding, onRelabelled, onClose }: Props) {
  const load = useLoad<ExplainedBeat>(url`/v1/beats/${id}/explanation`);
  const [picked, setPicked] = useState<string>();
  const heading = useRef<HTMLDivElement>(null);
  const all = load.data ? [...load.data.findings, ...load.data.otherFindings] : [];
  const active = all.find(({ criterion }) => criterion === picked) ?? load.data?.findings.find(({ zone }) => zone);
  useEffect(() => {
    onFinding(active);
    return () => onFinding(undefined);
  }, [active]);
  useEffect(() => heading.current?.scrollIntoView({ block: "nearest" }), [load.data]);

  const relabel = async (type: BeatLabel | null) => {
    await api.put(url`/v1/beats/${id}/label`, { type });
    load.reload();
    onRelabelled();
  };
  const list = (findings: Finding[]) => (
    <ul class="criteria">
      {findings.map((finding) => (
        <li key={finding.criterion}>
          <Criterion finding={finding} active={finding === active} onPick={() => setPicked(finding.criterion)} />
        </li>
      ))}
    </ul>
  );
  const explained = ({
    beat,
    verdict,
    summary,
    findings,
    otherFindings,
    leads,
    waves,
    comparison,
    network,
  }: ExplainedBeat) => {
    const modelType = beat.relabelled?.modelType ?? (beat.type as BeatType);
    const model = `${BEAT_TYPE_INFO[modelType].label}, ${percent(beat.confidence)} sure of its class`;
    return (
      <>
        <div ref={heading} class="row explanation-head">
          <h2 class="row">
            <BeatBadge type={beat.type} />{" "}
            {beat.type === "artefact" ? "Artefact, not a beat" : `${BEAT_TYPE_INFO[beat.type].label} beat`}
          </h2>
          <span class="muted">
            {clock.full(Date.parse(beat.time))}. {beat.relabelled && `Labelled by ${beat.relabelled.by}. `}Model:{" "}
            {model}.
          </span>
          <Relabel what="this beat" type={beat.type} modelType={modelType} onSave={relabel} />
          <Button onClick={onClose}>Close</Button>
        </div>
        <div class="explanation-parts">
          <div class="stack">
            <p class={VERDICT_CLASSES[verdict]}>{summary}</p>
            {list(findings)}
            <details>
              <summary>Criteria of other types</summary>
              {list(otherFindings)}
            </details>
          </div>
          {leads.length > 0 && <CloseUp leads={leads} waves={waves} finding={active} />}
          <div class="stack">
            {comparison && (
              <TrainingComparison comparison={comparison} type={beat.type === "artefact" ? modelType : beat.type} />
            )}
            {network && <NetworkProbabilities {...network} />}
          </div>
        </div>
      </>
    );
  };
  const fromPulse = load.error instanceof WardbeatError && load.error.code === "beat-from-pulse";
  return (
    <section class="card stack" aria-label="Explanation">
      {fromPulse ? <p class="notice">{load.error?.message}</p> : <Loaded from={load}>{explained}</Loaded>}
      {load.error && <Button onClick={onClose}>Close</Button>}
    </section>
  );
}

function Criterion({ finding, active, onPick }: { finding: Finding; active: boolean; onPick(): void }) {
  const { label, rule, status, value, unit, detail, key } = finding;
  return (
    <button type="button" aria-pressed={active} onClick={onPick} onFocus={onPick} onMouseMove={onPick}>
      <span class={`status ${status}`}>{STATUSES[status]}</span>
      <span>
        <b>{label}</b> {key && <span class="tag">Key</span>} <small>{rule}</small>
      </span>
      <b>{value !== null && `${value}${unit === "%" ? "" : " "}${unit}`}</b>
      <small class="detail">{detail}</small>
    </button>
  );
}

function NetworkProbabilities({ probabilities, shapeSway, timingSway }: NonNullable<Explanation["network"]>) {
  const change = (sway: number) => {
    const points = Math.round(100 * Math.abs(sway));
    if (points === 0) return "stays the same";
    return `${sway > 0 ? "falls" : "rises"} by ${points} ${points === 1 ? "point" : "points"}`;
  };
  return (
    <div>
      <h3>The network, run again on the stored signal</h3>
      <dl class="probabilities">
        {probabilities.slice(0, LISTED_PROBABILITIES).map(({ type, probability }) => (
          <div key={type} class="bar" style={{ "--share": probability }}>
            <dt>{BEAT_TYPE_INFO[type].label}</dt>
            <dd>{percent(probability)}</dd>
          </div>
        ))}
      </dl>
      <small>
        Its belief in this label {change(shapeSway)} with a normal beat's shape, and {change(timingSway)} with a normal
        beat's timing.
      </small>
    </div>
  );
}
