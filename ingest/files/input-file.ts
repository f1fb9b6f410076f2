import { readHead, readWhole } from "./bytes.ts";
import { corruptFile, unsupportedFile } from "./errors.ts";
import { withoutGz } from "./gzip.ts";
import { decodeText } from "./text.ts";
import { adviceForFile, adviceForXml } from "./unread-formats.ts";
import { parseXml, type XmlElement } from "./xml.ts";

const HEAD_BYTES = 4096;
const DOCUMENT_START = /^(<[?!]|<[^>]*(xmlns|AnnotatedECG|RestingECG|restingecgdata)|\{\s*")/;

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

  /** The file's first 4 KiB. Refuses a file that is empty, or whose format is known and not read. */
  async head(): Promise<Buffer> {
    if (this.cachedHead) return this.cachedHead;
    const head = await readHead(this.path, HEAD_BYTES);
    if (head.length === 0) throw corruptFile(this.path, "byte 0", "the file is empty");
    const advice = adviceForFile(head, withoutGz(this.path));
    if (advice) throw unsupportedFile(this.path, advice);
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
    const advice = xmlRoot && adviceForXml(xmlRoot.name);
    if (advice) throw unsupportedFile(this.path, advice);
    this.cachedDocument = { text, xmlRoot };
    return this.cachedDocument;
  }
}
