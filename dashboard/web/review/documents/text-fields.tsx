import { type DocumentKind, type DocumentText, MAX_TEXT_LENGTH } from "../../../../protocol/api/documents.ts";
import { Field, type FormValues, TextArea } from "../../ui/form.tsx";

/** What people write on a document. A strip has a conclusion only if a program gave it one. */
export function TextFields({ kind, title, note, conclusion }: DocumentText & { kind: DocumentKind }) {
  return (
    <>
      <Field label="Title" name="title" required maxLength={120} initial={title} />
      <TextArea label="Note" name="note" maxLength={MAX_TEXT_LENGTH} initial={note} />
      {(kind === "report" || conclusion) && (
        <TextArea label="Conclusion" name="conclusion" maxLength={MAX_TEXT_LENGTH} initial={conclusion} />
      )}
    </>
  );
}

export const enteredText = (values: FormValues): DocumentText => ({
  title: values.text("title"),
  note: values.text("note"),
  conclusion: values.text("conclusion"),
});
