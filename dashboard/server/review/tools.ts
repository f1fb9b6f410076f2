import type { Beat } from "../../../protocol/beat.ts";
import type { Explanation } from "../../../protocol/explanation.ts";
import type { ExportFormatName } from "../../../protocol/review.ts";
import type { TimeRange } from "../../../protocol/time.ts";
import type { Trace } from "../../../protocol/trace.ts";
import type { UploadQuery, UploadReading } from "../../../protocol/upload.ts";

export interface UploadedFiles {
  folder: string;
  names: string[];
  query: UploadQuery;
}

/** What review needs of the models, the readers and the writers, which the dashboard may not import. */
export interface ReviewTools {
  explain(bed: string, beat: Beat): Promise<Explanation>;
  export(
    format: ExportFormatName,
    source: { name: string; range: TimeRange; beats: Beat[]; read(range: TimeRange): Promise<Trace[]> },
  ): Promise<{ extension: string; mediaType: string; bytes: AsyncIterable<Uint8Array> }>;
  /** Resolves once the recording has opened. `signal` ends the reading and frees what it holds. */
  readUpload(files: UploadedFiles, signal: AbortSignal): Promise<UploadReading>;
}
