import type { DocumentView } from "../../../protocol/api/documents.ts";
import { EXPORT_FORMATS, VITALS_FORMATS } from "../../../protocol/api/file-formats.ts";
import { clipSpans } from "../../../protocol/api/review.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS, type TimeRange } from "../../../support/time.ts";
import { api, can, withQuery } from "../api.ts";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Form, type FormValues, Select } from "../ui/form.tsx";
import { useQuery } from "../ui/page.tsx";
import { COMPOSING_MS, showDocument } from "./documents/document.tsx";
import { clamp, localTimeZone, parseTimeParam, rangeFromQuery, rangeQuery, type Subject } from "./subject.ts";
import { enteredMs, TimeField } from "./time-field.tsx";
import { download } from "./transfer.ts";

const FORMAT_OPTIONS = Object.entries({ ...EXPORT_FORMATS, ...VITALS_FORMATS }).map(
  ([format, { name }]) => [format, name] as const,
);
const FORMATS_WITH_BEATS = Object.values(EXPORT_FORMATS)
  .filter(({ holdsBeats }) => holdsBeats)
  .map(({ name }) => name)
  .join(" and ");

const SHIFT_MS = 12 * HOUR_MS;
const REPORT_DAYS = 31;
const AROUND_MS = 5 * MINUTE_MS;

const RangeFields = ({ subject, range }: { subject: Subject; range: TimeRange }) => (
  <div class="fields">
    <TimeField subject={subject} label="From" name="from" timeMs={range.fromMs} />
    <TimeField subject={subject} label="To" name="to" timeMs={Math.ceil(range.toMs / 1000) * 1000} />
  </div>
);

/** Reads and checks the form's range. A report opens in a new tab, where a server error would show as raw JSON. */
function enteredRange(subject: Subject, values: FormValues): TimeRange {
  const fromMs = enteredMs(subject, values.text("from"));
  const toMs = enteredMs(subject, values.text("to"));
  if (fromMs >= toMs) throw new Error("The start must be before the end.");
  const [range] = clipSpans([{ bed: "", ...subject.stored }], { fromMs, toMs });
  if (!range) throw new Error("Nothing is stored between these times.");
  if (range.toMs - range.fromMs > REPORT_DAYS * DAY_MS) throw new Error(`Ask for up to ${REPORT_DAYS} days at a time.`);
  return range;
}

function openReportDialog(subject: Subject, range: TimeRange): void {
  async function submit(values: FormValues): Promise<void> {
    const asked = { ...rangeQuery(enteredRange(subject, values)), timeZone: localTimeZone() };
    if (values.secondary) showDocument(await api.post<DocumentView>(`${subject.path}/reports`, asked, COMPOSING_MS));
    else open(withQuery(`${subject.path}/report`, asked));
  }
  openDialog(
    "Report",
    <Form
      submit="Open the report"
      secondary={can("care") ? "Save it, to write a conclusion and sign" : undefined}
      onSubmit={submit}
    >
      <p class="muted">A summary with its strips, in a new tab. Print it at 100% to keep the paper's scale.</p>
      <RangeFields subject={subject} range={range} />
    </Form>,
  );
}

function openExportDialog(subject: Subject, range: TimeRange): void {
  const save = (values: FormValues) =>
    download(
      withQuery(`${subject.path}/export`, {
        ...rangeQuery(enteredRange(subject, values)),
        format: values.text("format"),
        timeZone: Intl.DateTimeFormat().resolvedOptions().timeZone,
      }),
    );
  openDialog(
    "Export",
    <Form submit="Download" onSubmit={save}>
      <p class="muted">
        Up to 24 hours of signal, or of vitals. {FORMATS_WITH_BEATS} hold the beat labels too. The file names no
        patient.
      </p>
      <RangeFields subject={subject} range={range} />
      <Select label="Format" name="format" options={FORMAT_OPTIONS} />
    </Form>,
  );
}

/** Buttons for the report and the export. Each dialog starts with the time range that is on the screen. */
export function ReportAndExportButtons({ subject }: { subject: Subject }) {
  const [query] = useQuery();
  const { stored } = subject;
  const atMs = parseTimeParam(query.at);
  const whole = subject.upload !== null;
  const exported =
    atMs === undefined || (whole && stored.toMs - stored.fromMs <= HOUR_MS)
      ? rangeFromQuery(query, stored, whole ? DAY_MS : 2 * AROUND_MS)
      : { fromMs: clamp(atMs - AROUND_MS, stored), toMs: clamp(atMs + AROUND_MS, stored) };
  return (
    <>
      <Button
        onClick={() =>
          openReportDialog(subject, rangeFromQuery(query, stored, whole ? REPORT_DAYS * DAY_MS : SHIFT_MS))
        }
      >
        Report
      </Button>
      <Button onClick={() => openExportDialog(subject, exported)}>Export</Button>
    </>
  );
}
