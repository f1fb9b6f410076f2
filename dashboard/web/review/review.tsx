import type { FunctionComponent } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { Link, Redirect, useParams } from "wouter-preact";
import { type Overview, SUBJECT_KINDS, type SubjectKind } from "../../../protocol/api/review.ts";
import type { Upload } from "../../../protocol/api/upload.ts";
import { MINUTE_MS } from "../../../support/time.ts";
import { recordClock } from "../../record-clock.ts";
import { url } from "../api.ts";
import { duration } from "../format.ts";
import { bedLabel } from "../live/ward.ts";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Field } from "../ui/form.tsx";
import { Loaded, useLoad } from "../ui/load.tsx";
import { useQuery, useTitle } from "../ui/page.tsx";
import { DocumentsView } from "./documents/documents.tsx";
import { EcgView } from "./ecg/ecg.tsx";
import { ReportAndExportButtons } from "./report-export.tsx";
import { ShapesView } from "./shapes.tsx";
import { SourceView, UploadNotes } from "./source.tsx";
import { parseTimeParam, reviewLink, type Subject, type View } from "./subject.ts";
import { TrendsView } from "./trends/trends.tsx";

const VIEWS: Record<View, { label: string; component: FunctionComponent<{ subject: Subject }> }> = {
  trends: { label: "Trends", component: TrendsView },
  ecg: { label: "Full disclosure", component: EcgView },
  shapes: { label: "Beat shapes", component: ShapesView },
  documents: { label: "Saved", component: DocumentsView },
  source: { label: "File", component: SourceView },
};
const PROGRESS_EVERY_MS = 1500;
/** A shorter file opens on the ECG view, because it has no useful trend. */
const MIN_TREND_MS = 5 * MINUTE_MS;

export function ReviewPage() {
  const params = useParams();
  const kind = SUBJECT_KINDS.find((one) => one === params.kind);
  const { id = "", view } = params;
  return kind ? <Review key={`${kind}/${id}`} kind={kind} id={id} asked={view} /> : <Redirect href="/review" replace />;
}

function Review({ kind, id, asked }: { kind: SubjectKind; id: string; asked?: string }) {
  const path = url`/v1/${kind}/${id}`;
  const load = useLoad<Overview>(`${path}/overview`);
  const [{ at, from, to }] = useQuery();
  const upload = load.data?.upload;
  const dated = upload?.startedAt !== null;
  const clock = useMemo(() => recordClock(dated), [dated]);
  // The tab's title is saved in the browser's history, so it must not name a patient.
  useTitle("Review");
  useEffect(() => {
    const timer = upload?.status === "analysing" ? setTimeout(load.reload, PROGRESS_EVERY_MS) : undefined;
    return () => clearTimeout(timer);
  }, [load.data]);

  const page = (overview: Overview) => {
    // An alarm's strip may be all that is left of a record. If nothing else is stored, show a minute on each side.
    const atMs = parseTimeParam(at);
    const stored = overview.stored
      ? { fromMs: Date.parse(overview.stored.from), toMs: Date.parse(overview.stored.to) }
      : { fromMs: (atMs ?? 0) - MINUTE_MS, toMs: (atMs ?? 0) + MINUTE_MS };
    const subject = { ...overview, kind, id, path, stored, dated, clock, reload: load.reload };
    const views = (Object.keys(VIEWS) as View[]).filter((view) => view !== "source" || upload);
    const view = views.find((one) => one === asked) ?? firstView(upload);
    const Shown = VIEWS[view].component;
    const empty =
      !overview.stored && view !== "source" && view !== "documents" && !(view === "ecg" && atMs !== undefined);
    return (
      <>
        <div class="row review-head">
          <Heading subject={subject} analysed={overview.stored !== null} />
          <div class="row">
            {upload?.status !== "ready" && <Button onClick={load.reload}>Refresh</Button>}
            <CopyLink />
            {overview.stored && <ReportAndExportButtons subject={subject} />}
          </div>
        </div>
        <nav class="tabs" aria-label="Review">
          {views.map((one) => (
            <Link
              key={one}
              href={reviewLink(subject, one, { at, from, to })}
              aria-current={one === view ? "page" : undefined}
            >
              {VIEWS[one].label}
            </Link>
          ))}
        </nav>
        {overview.partial && (
          <p class="notice">Part of this stay was in a unit that you may not see, and is left out.</p>
        )}
        {upload && <Progress upload={upload} />}
        {upload && <UploadNotes upload={upload} />}
        {empty ? <p class="empty">Nothing has been analysed yet.</p> : <Shown subject={subject} />}
      </>
    );
  };
  return (
    <div class="review stack">
      <Loaded from={load}>{page}</Loaded>
    </div>
  );
}

/** The view that opens first. A recording traced from a picture opens on its source, so that the user checks it. */
function firstView(upload?: Upload | null): View {
  if (upload?.hasOverlay) return "source";
  return upload && (upload.durationMs ?? upload.analysedMs) < MIN_TREND_MS ? "ecg" : "trends";
}

function Heading({ subject, analysed }: { subject: Subject; analysed: boolean }) {
  const [{ at }] = useQuery();
  const { id, stay, upload, stored, clock, dated } = subject;
  const { name, identifier, birthDate } = stay?.patient ?? {};
  const length = duration(stored.toMs - stored.fromMs);
  return (
    <div class="row">
      <h1>{upload?.name ?? (stay ? (name ?? identifier ?? "Unnamed stay") : bedLabel(id))}</h1>
      {name && identifier && <span class="tag">{identifier}</span>}
      {birthDate && <span class="tag">Born {birthDate}</span>}
      {stay && <span class="tag">{stay.placements.map(({ bed }) => bedLabel(bed)).join(" → ")}</span>}
      {stay?.dischargedAt && <span class="tag">Discharged</span>}
      {upload && <span class="tag">Uploaded file: raises no alarms</span>}
      {!upload && !stay && <span class="tag warn">Every patient of this bed</span>}
      {analysed && (
        <span class="muted">{dated ? `${clock.full(stored.fromMs)} to ${clock.full(stored.toMs)}` : length}</span>
      )}
      {!upload && !stay?.dischargedAt && <Link href={url`/beds/${stay?.bed ?? id}`}>Live view</Link>}
      {stay && <Link href={reviewLink({ kind: "beds", id: stay.bed }, at ? "ecg" : "trends", { at })}>Whole bed</Link>}
    </div>
  );
}

function Progress({ upload: { status, failure, analysedMs, durationMs } }: { upload: Upload }) {
  if (status === "ready") return null;
  const done = `${duration(analysedMs)}${durationMs ? ` of ${duration(durationMs)}` : ""}`;
  return (
    <p class={status === "failed" ? "problem" : "notice"} role="status">
      {status === "failed" ? `The analysis stopped after ${done}. ${failure}` : `Analysing: ${done} so far.`}
    </p>
  );
}

function CopyLink() {
  const [copied, setCopied] = useState(false);
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(location.href);
      setCopied(true);
      setTimeout(() => setCopied(false), 2000);
    } catch {
      // The clipboard is available only on HTTPS or loopback.
      openDialog("Link to this view", <Field label="Copy this address" initial={location.href} readOnly />);
    }
  };
  return <Button onClick={copy}>{copied ? "Copied" : "Copy link"}</Button>;
}
