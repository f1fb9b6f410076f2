import { readHead, readWhole } from "./bytes.ts";
import { corruptFile, unsupportedFile } from "./errors.ts";
import { withoutGz } from "./gzip.ts";
import { decodeText } from "./text.ts";
import { parseXml, type XmlElement } from "./xml.ts";

const HEAD_BYTES = 4096;
const DOCUMENT_START = /^(<[?!]|<[^>]*(xmlns|AnnotatedECG)|\{\s*")/;

/** Files that people will try but that are not read: their first bytes, and what to do instead. */
const UNSUPPORTED_FILES: [signature: string, advice: string][] = [
  ["PK\x03\x04", "this is a zip archive or a spreadsheet: unpack it, or save the sheet as CSV"],
  ["\xd0\xcf\x11\xe0", "this is an Excel workbook: save the sheet as CSV"],
  ["\x1f\x8b", "this is compressed with gzip again and again: unpack it first"],
  ["%PDF", "this is a PDF: save the page as a PNG or JPEG picture"],
  ["MATLAB", "a MATLAB file is read only as part of a WFDB record: pass its .hea file"],
  ["\xff\xfe\0\0", "this is UTF-32 text: save it as UTF-8"],
];

/** A whole XML or JSON file. */
export interface TextDocument {
  text: string;
  /** Undefined for JSON. */
  xmlRoot?: XmlElement;
}

/** A file whose format is not yet known. Each part is read when a reader first asks for it, and only once. */
export class InputFile {
  readonly path: string;
  private cachedHead: Buffer | undefined;
  private cachedDocument: TextDocument | undefined;

  constructor(path: string) {
    this.path = path;
  }

  /** The file's first 4 KiB. Refuses a file that is empty, or is one of `UNSUPPORTED_FILES`. */
  async head(): Promise<Buffer> {
    if (this.cachedHead) return this.cachedHead;
    const head = await readHead(this.path, HEAD_BYTES);
    if (head.length === 0) throw corruptFile(this.path, "byte 0", "the file is empty");
    for (const [signature, advice] of UNSUPPORTED_FILES) {
      if (head.toString("latin1", 0, signature.length) === signature) throw unsupportedFile(this.path, advice);
    }
    this.cachedHead = head;
    return head;
  }

  /** Whether the file is XML or JSON, by its first characters or by its extension. */
  async isDocument(): Promise<boolean> {
    return DOCUMENT_START.test(decodeText(await this.head()).trimStart()) || this.isNamed(/\.(xml|json)$/i);
  }

  /** Whether the file's name, without any `.gz`, matches. */
  isNamed(pattern: RegExp): boolean {
    return pattern.test(withoutGz(this.path));
  }

  async document(): Promise<TextDocument> {
    if (this.cachedDocument) return this.cachedDocument;
    const text = decodeText(await readWhole(this.path, "documentBytes"));
    const xmlRoot = text.trimStart().startsWith("<") ? parseXml(text, this.path) : undefined;
    this.cachedDocument = { text, xmlRoot };
    return this.cachedDocument;
  }
}
