/** Reads the values of a cart's XML. */
import { corruptFile, quote } from "./errors.ts";
import { elementsAt, type XmlElement } from "./xml.ts";

/** The text of the first element that a path of child names reaches. It is empty if there is none. */
export function textAt(element: XmlElement, ...names: string[]): string {
  return elementsAt(element, ...names)[0]?.text.trim() ?? "";
}

/** The number in the field `name` of `element`. Carts that are set up for Europe write a decimal comma. */
export function numberOf(path: string, element: XmlElement, name: string, text: string): number {
  if (/^[-+]?(\d{1,15}([.,]\d*)?|[.,]\d+)(e[-+]?\d\d?)?$/i.test(text)) return Number(text.replace(",", "."));
  const problem = text === "" ? `<${element.name}> has no ${name}` : `its ${name}, ${quote(text)}, is not a number`;
  throw corruptFile(path, `line ${element.line}`, problem);
}

/** Node's decoder skips what it does not know, which would shift every later sample. So the text is checked first. */
export function base64Of(path: string, element: XmlElement): Buffer {
  const text = element.text.replace(/\s+/g, "").replace(/={1,2}$/, "");
  const stray = /[^A-Za-z0-9+/]/.exec(text)?.[0];
  if (stray) throw corruptFile(path, `line ${element.line}`, `<${element.name}> is not Base64: it has ${quote(stray)}`);
  return Buffer.from(text, "base64");
}
