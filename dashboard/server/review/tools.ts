import type { Explanation } from "../../../protocol/api/explanation.ts";
import type { ExportFormat } from "../../../protocol/api/file-formats.ts";
import type { UploadQuery, UploadReading } from "../../../protocol/api/upload.ts";
import type { Beat } from "../../../protocol/messages/beat.ts";
import type { Trace } from "../../../protocol/messages/trace.ts";
import type { TimeRange } from "../../../support/time.ts";

export interface UploadedFiles {
  folder: string;
  names: string[];
  query: UploadQuery;
}

/** What review needs of the models, the readers and the writers, which the dashboard may not import. */
export interface ReviewTools {
  explain(bed: string, beat: Beat): Promise<Explanation>;
  export(
    format: ExportFormat,
    source: {
      name: string;
      range: TimeRange;
      zoneOffsetMs: number;
      beats: Beat[];
      read(range: TimeRange): Promise<Trace[]>;
    },
  ): Promise<{ extension: string; mediaType: string; bytes: AsyncIterable<Uint8Array> }>;
  /** Resolves once the recording has opened. `signal` ends the reading and frees what it holds. */
  readUpload(files: UploadedFiles, signal: AbortSignal): Promise<UploadReading>;
}
