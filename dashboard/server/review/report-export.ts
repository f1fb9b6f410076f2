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
import { WardbeatError } from "../../../support/errors.ts";
import { DAY_MS, HOUR_MS, isoTime, MINUTE_MS, type TimeRange } from "../../../support/time.ts";
import { zoneOffsets } from "../../record-clock.ts";
import { renderReport } from "../../report/report.ts";
import { summarise } from "../../report/summary.ts";
import type { Context } from "../context.ts";
import { checkTimeZone, RANGE_QUERY, TimeZone } from "../routes/range.ts";
import { route } from "../routes/route.ts";
import { MAX_BEATS, MAX_REPORT_MS, reportSource } from "./report-source.ts";
import { SUBJECT_PATHS, type SubjectReader } from "./subject.ts";
import { VITALS_WRITERS } from "./vitals-export.ts";

const SHIFT_MS = 12 * HOUR_MS;
const REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'";

const ReportQuery = Type.Object({ ...RANGE_QUERY, timeZone: TimeZone });
const ExportQuery = Type.Object({
  ...RANGE_QUERY,
  timeZone: TimeZone,
  format: Type.Optional(
    OneOf(Object.keys({ ...EXPORT_FORMATS, ...VITALS_FORMATS }) as (ExportFormat | VitalsFormat)[]),
  ),
});

async function exportVitals(format: VitalsFormat, subject: SubjectReader, range: TimeRange) {
  const readings = await subject.readings(range);
  if (readings.length === 0) throw new WardbeatError("export-empty", "There are no vitals in this range.");
  return { ...VITALS_FORMATS[format], bytes: VITALS_WRITERS[format](readings) };
}

/** The routes for summaries, printable reports and exported files. */
export function reportAndExportRoutes(app: App, context: Context): void {
  const { store, tools } = context;

  function sourceOf(subject: SubjectReader, query: typeof ReportQuery.static, defaultMs: number) {
    const { timeZone = "UTC" } = query;
    checkTimeZone(timeZone);
    return reportSource(store, subject, subject.range(query, { defaultMs, maxMs: MAX_REPORT_MS }), timeZone);
  }

  for (const { path, params, find } of SUBJECT_PATHS) {
    app.get(
      `${path}/summary`,
      route("history", "The report's figures for up to 31 days, measured on the beats", {
        params,
        querystring: ReportQuery,
      }),
      async (request) => {
        const subject = await find(context, request);
        const source = await sourceOf(
          subject,
          request.query,
          subject.stay || subject.upload ? MAX_REPORT_MS : SHIFT_MS,
        );
        const { summary } = await summarise(source, isoTime);
        return { from: isoTime(source.range.fromMs), to: isoTime(source.range.toMs), ...summary };
      },
    );

    app.get(
      `${path}/report`,
      route("history", "A printable summary of up to 31 days, as HTML", { params, querystring: ReportQuery }),
      async (request, reply) => {
        const page = await renderReport(await sourceOf(await find(context, request), request.query, SHIFT_MS));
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
