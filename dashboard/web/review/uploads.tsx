import { useState } from "preact/hooks";
import { Link, useLocation } from "wouter-preact";
import { listFileFormats } from "../../../protocol/api/file-formats.ts";
import type { Refusal } from "../../../protocol/api/http.ts";
import { UPLOAD_LIMITS, type UploadPage, UploadQuery } from "../../../protocol/api/upload.ts";
import { PRINTOUT_LAYOUTS } from "../../../protocol/ports/recording.ts";
import { api, can, url, withQuery } from "../api.ts";
import { capitalised, duration, formatShortDateTime } from "../format.ts";
import { unitName, unitOptions } from "../live/ward.ts";
import { ConfirmButton } from "../ui/confirm-button.tsx";
import { Field, Form, type FormValues, type Options, Select } from "../ui/form.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Paged } from "../ui/paged.tsx";
import { Table } from "../ui/table.tsx";
import { reviewLink } from "./subject.ts";
import { upload } from "./transfer.ts";

const withAutoOption = (values: readonly string[]): Options => [
  ["", "Find out"],
  ...values.map((value) => [value, value] as const),
];
const POSITIVE = { type: "number", step: "any", min: 0 } as const;

function UploadForm() {
  const [, navigate] = useLocation();
  const [files, setFiles] = useState<File[]>([]);
  const [sentShare, setSentShare] = useState<number>();
  const [needsOptions, setNeedsOptions] = useState(false);
  const [refusedOverlay, setRefusedOverlay] = useState<string>();
  const send = async (values: FormValues) => {
    setRefusedOverlay(undefined);
    if (files.reduce((sum, { size }) => sum + size, 0) > UPLOAD_LIMITS.bytes) {
      throw new Error(`An upload may have up to ${UPLOAD_LIMITS.bytes / 2 ** 20} MiB.`);
    }
    const query = Object.fromEntries(Object.keys(UploadQuery.properties).map((name) => [name, values.text(name)]));
    try {
      const { id } = await upload(withQuery("/v1/uploads", query), files, setSentShare);
      navigate(reviewLink({ kind: "uploads", id }));
    } catch (error) {
      // If the error names a command-line flag, open the options, where the user can supply that value.
      setNeedsOptions(/--(?!overlay)\w/.test((error as Error).message));
      setRefusedOverlay(((error as Error).cause as Refusal["error"] | undefined)?.overlay);
      setSentShare(undefined);
      throw error;
    }
  };
  return (
    <div class="card">
      <Form submit="Analyse" onSubmit={send}>
        <label class="drop-zone">
          <b>{files.map(({ name }) => name).join(", ") || "Drop a recording here, or choose its files"}</b>
          <span class="muted">{listFileFormats("upload")}</span>
          <input
            type="file"
            multiple
            required
            onChange={({ currentTarget }) => setFiles([...(currentTarget.files ?? [])])}
          />
        </label>
        {unitOptions().length > 1 && <Select label="Unit whose staff may see it" name="unit" options={unitOptions()} />}
        <details open={needsOptions || undefined}>
          <summary>How to read it, if the file does not say</summary>
          <div class="fields">
            <Field label="Samples a second" hint="--rate, for text with no time column" name="rate" {...POSITIVE} />
            <Field label="Unit of the ECG" hint="--unit: mV, uV, V or a step such as 4.88uV" name="voltageUnit" />
            <Field label="Leads" hint="--leads, such as II,V1" name="leads" />
            <Select label="Decimal mark" name="decimal" options={withAutoOption(["point", "comma"])} />
            <Field
              label="Picture's pixels a millimetre"
              hint="--px-per-mm, if it has no grid"
              name="pixelsPerMm"
              {...POSITIVE}
            />
            <Field label="Paper speed (mm/s)" hint="--paper-speed" name="speed" placeholder="25" {...POSITIVE} />
            <Field label="Paper gain (mm/mV)" hint="--paper-gain" name="gain" placeholder="10" {...POSITIVE} />
            <Select label="Layout of the page" name="layout" options={withAutoOption(PRINTOUT_LAYOUTS)} />
          </div>
        </details>
        {sentShare !== undefined && (
          <p role="status">{sentShare < 1 ? `Sent ${Math.floor(100 * sentShare)}%…` : "Reading…"}</p>
        )}
      </Form>
      {refusedOverlay && (
        <img
          class="refused-overlay"
          src={refusedOverlay}
          alt="The refused printout, with what was traced drawn over it"
        />
      )}
    </div>
  );
}

export function UploadsPage() {
  return (
    <Page title="Analyse a file">
      <p class="muted">
        A file gets the analysis that live beds get, apart from the ward: it raises no alarm and calls nobody.
      </p>
      {can("care") && <UploadForm />}
      <Section title="Uploads">
        <Paged<UploadPage> path="/v1/uploads" query={{}}>
          {({ uploads }, reload) => (
            <Table
              label="Uploads"
              rows={uploads}
              empty="Nothing has been uploaded."
              columns={{
                File: ({ id, name }) => <Link href={reviewLink({ kind: "uploads", id })}>{name}</Link>,
                Length: ({ durationMs, analysedMs }) => duration(durationMs ?? analysedMs),
                Channels: ({ channels }) => channels.join(", "),
                Unit: ({ unit }) => unitName(unit),
                Uploaded: ({ uploadedAt, uploadedBy }) => `${formatShortDateTime(uploadedAt)} by ${uploadedBy}`,
                State: ({ status }) => (
                  <span class={status === "ready" ? "tag" : "tag warn"}>{capitalised(status)}</span>
                ),
                Actions: ({ id, name }) =>
                  can("care") && (
                    <ConfirmButton
                      verb="Delete"
                      subject={name}
                      effect="Its signal, results and labels are deleted for good."
                      onConfirm={() => api.delete(url`/v1/uploads/${id}`).then(reload)}
                    />
                  ),
              }}
            />
          )}
        </Paged>
      </Section>
    </Page>
  );
}
