import { Link } from "wouter-preact";
import type { Experiment } from "../../../protocol/api/experiment.ts";
import type { Upload } from "../../../protocol/api/upload.ts";
import { api } from "../api.ts";
import { formatShortDateTime } from "../format.ts";
import { Loaded } from "../ui/load.tsx";
import { Experiments } from "./experiments.tsx";
import { useFetched } from "./hooks.ts";
import { reviewLink, type Subject } from "./subject.ts";

/** What was assumed or left out. It stands above every view, because it can be the cause of what they show. */
export function UploadNotes({ upload: { notes } }: { upload: Upload }) {
  if (notes.length === 0) return null;
  return (
    <div class="notice" role="note">
      <b>Check how the file was read</b>
      {notes.map((note) => (
        <div key={note}>{note}</div>
      ))}
    </div>
  );
}

/** How an upload was read, for a person to check. */
export function SourceView({ subject }: { subject: Subject }) {
  const { path, upload } = subject;
  const load = useFetched(() => api.get<{ experiments: Experiment[] }>(`${path}/experiments`), [upload?.status]);
  if (!upload) return null;
  return (
    <>
      <div class="source">
        {upload.hasOverlay && (
          <a href={`${path}/overlay`} target="_blank" rel="noopener">
            <img src={`${path}/overlay`} alt="The printout, with the traced leads drawn over it" />
          </a>
        )}
        <div class="card stack">
          <h2>How it was read</h2>
          {upload.hasOverlay && (
            <p>Check that the coloured lines follow the printed ones, and that each lead has its right name.</p>
          )}
          <dl class="facts">
            <dt>Channels</dt>
            <dd>{upload.channels.join(", ")}</dd>
            <dt>Uploaded</dt>
            <dd>
              {formatShortDateTime(upload.uploadedAt)} by {upload.uploadedBy}
            </dd>
          </dl>
          <Link href={reviewLink(subject, "ecg")}>See the beats that were found</Link>
        </div>
      </div>
      <Loaded from={load}>{({ experiments }) => <Experiments experiments={experiments} />}</Loaded>
    </>
  );
}
