import { Readable } from "node:stream";
import { Type } from "@sinclair/typebox";
import {
  EXPORT_FORMATS,
  type ExportFormat,
  isVitalsFormat,
  VITALS_FORMATS,
  type VitalsFormat,
} from "../../../protocol/api/file-formats.ts";
import type { App } from "../../../protocol/api/http.ts";
import { OneOf } from "../../../protocol/api/schema.ts";
import type { Store } from "../../../protocol/ports/store/store.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { DAY_MS, HOUR_MS, isoTime, MINUTE_MS, type TimeRange } from "../../../support/time.ts";
import { zoneOffsets } from "../../record-clock.ts";
import { renderReport } from "../../report/report.ts";
import type { ReportSource } from "../../report/source.ts";
import type { Context } from "../context.ts";
import { checkTimeZone, RANGE_QUERY, TimeZone } from "../routes/range.ts";
import { route } from "../routes/route.ts";
import { SUBJECT_PATHS, type SubjectReader } from "./subject.ts";
import { VITALS_WRITERS } from "./vitals-export.ts";

/** A day at 300 bpm. */
const MAX_BEATS = 432_000;
const MAX_EPISODES = 50_000;
const REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'";

const ReportQuery = Type.Object({ ...RANGE_QUERY, timeZone: TimeZone });
const ExportQuery = Type.Object({
  ...RANGE_QUERY,
  timeZone: TimeZone,
  format: Type.Optional(
    OneOf(Object.keys({ ...EXPORT_FORMATS, ...VITALS_FORMATS }) as (ExportFormat | VitalsFormat)[]),
  ),
});

function heading(subject: SubjectReader, range: TimeRange): Pick<ReportSource, "title" | "facts"> {
  const { upload, stay } = subject;
  if (upload)
    return {
      title: upload.name,
      facts: { Channels: upload.channels.join(", "), Notes: upload.notes.join(". ") || undefined },
    };
  const beds = subject.spansIn(range).map(({ bed }) => bed);
  // A bed's report may span several patients, so it names none.
  if (!stay) return { title: `Bed ${beds[0]}`, facts: {} };
  const { name, identifier, birthDate } = stay.patient ?? {};
  return {
    title: name ?? "Unnamed stay",
    facts: { Identifier: identifier, Born: birthDate, Bed: beds.join(", then ") },
  };
}

async function reportSource(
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
    beats: (part) => subject.beats(part, MAX_BEATS),
    pacerPulsesMs: (part) => subject.pacerPulsesMs(part),
    traces: (parts) => Promise.all(parts.map((part) => subject.traces(part))),
  };
}

async function exportVitals(format: VitalsFormat, subject: SubjectReader, range: TimeRange) {
  const readings = await subject.readings(range);
  if (readings.length === 0) throw new WardbeatError("export-empty", "There are no vitals in this range.");
  return { ...VITALS_FORMATS[format], bytes: VITALS_WRITERS[format](readings) };
}

/** The routes for printable reports and exported files. */
export function documentRoutes(app: App, context: Context): void {
  const { store, tools } = context;
  for (const { path, params, find } of SUBJECT_PATHS) {
    app.get(
      `${path}/report`,
      route("history", "A printable summary of up to 31 days, as HTML", { params, querystring: ReportQuery }),
      async (request, reply) => {
        const subject = await find(context, request);
        const { timeZone = "UTC" } = request.query;
        checkTimeZone(timeZone);
        const range = subject.range(request.query, { defaultMs: 12 * HOUR_MS, maxMs: 31 * DAY_MS });
        const page = await renderReport(await reportSource(store, subject, range, timeZone));
        return reply.type("text/html; charset=utf-8").header("content-security-policy", REPORT_POLICY).send(page);
      },
    );

    app.get(
      `${path}/export`,
      route("history", "Up to 24 hours of signal and beats, or of vitals, as a file", {
        params,
        querystring: ExportQuery,
      }),
      async (request, reply) => {
        const subject = await find(context, request);
        const range = subject.range(request.query, { defaultMs: 10 * MINUTE_MS, maxMs: DAY_MS });
        // A file may be passed on, so its name holds only the time, and no patient or bed.
        const { format = "wfdb", timeZone } = request.query;
        if (timeZone !== undefined) checkTimeZone(timeZone);
        const zoneOffsetMs = zoneOffsets(timeZone)(range.fromMs);
        const name = `${isVitalsFormat(format) ? "vitals" : "ecg"}_${isoTime(range.fromMs).slice(0, 19).replace(/[-:]/g, "")}Z`;
        const read = (part: TimeRange) => subject.traces(part);
        const { extension, mediaType, bytes } = isVitalsFormat(format)
          ? await exportVitals(format, subject, range)
          : await tools.export(format, {
              name,
              range,
              zoneOffsetMs,
              beats: await subject.beats(range, MAX_BEATS),
              read,
            });
        reply.type(mediaType).header("content-disposition", `attachment; filename="${name}.${extension}"`);
        return reply.send(Readable.from(bytes, { objectMode: false }));
      },
    );
  }
}
