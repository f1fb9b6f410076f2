import { WardbeatError } from "../../support/errors.ts";
import { type Delimiters, decodeText, escapeText, STANDARD_DELIMITERS, unescapeText } from "./text.ts";

const MAX_SEGMENTS = 10_000;
const MAX_FIELDS = 256;

/** One line of a message. Fields and components count from 1 as the standard does, so MSH-1 is the separator. */
export class Hl7Segment {
  readonly name: string;
  readonly delimiters: Delimiters;
  private readonly fields: string[];

  constructor(line: string, delimiters: Delimiters) {
    this.fields = line.split(delimiters.field, MAX_FIELDS);
    this.name = this.fields[0];
    this.delimiters = delimiters;
    if (this.name === "MSH") this.fields.splice(1, 0, delimiters.field);
  }

  /** A field as it was sent, with its delimiters and escapes. An absent one is empty. */
  raw(field: number): string {
    return this.fields[field] ?? "";
  }

  /** The unescaped components of a field's first repetition. */
  components(field: number): string[] {
    const [first] = this.raw(field).split(this.delimiters.repetition, 1);
    return first.split(this.delimiters.component).map((text) => unescapeText(text, this.delimiters));
  }

  /** The components of a field's first repetition, each as its unescaped subcomponents. */
  subcomponents(field: number): string[][] {
    return this.repetitions(field, 1)[0];
  }

  /** The unescaped subcomponents of each component, for a field's first `limit` repetitions. */
  repetitions(field: number, limit: number): string[][][] {
    const { repetition, component, subcomponent } = this.delimiters;
    const subcomponentsOf = (whole: string) =>
      whole.split(subcomponent, MAX_FIELDS).map((text) => unescapeText(text, this.delimiters));
    return this.raw(field)
      .split(repetition, limit)
      .map((one) => one.split(component, MAX_FIELDS).map(subcomponentsOf));
  }

  /** The unescaped first subcomponent of one component of a field's first repetition. */
  text(field: number, component = 1): string {
    const [first] = this.raw(field).split(this.delimiters.repetition, 1);
    const whole = first.split(this.delimiters.component, component)[component - 1] ?? "";
    return unescapeText(whole.split(this.delimiters.subcomponent, 1)[0], this.delimiters);
  }
}

/** Gives the segments in order; the first is MSH. Lines may end in CR, LF or both. */
export function parseMessage(message: string | Uint8Array): Hl7Segment[] {
  const text = (typeof message === "string" ? message : decodeText(message)).trimStart();
  const marks = text.slice(3, 8);
  if (!text.startsWith("MSH") || new Set(marks).size < 5 || /[\w\s]/.test(marks)) {
    throw new WardbeatError("hl7-invalid", "An HL7 message starts with MSH and five delimiters, like MSH|^~\\&.");
  }
  const delimiters: Delimiters = {
    field: marks[0],
    component: marks[1],
    repetition: marks[2],
    escape: marks[3],
    subcomponent: marks[4],
  };
  const lines = text.split(/[\r\n]+/, MAX_SEGMENTS + 2).filter((line) => line !== "");
  if (lines.length > MAX_SEGMENTS) {
    throw new WardbeatError("hl7-too-large", `An HL7 message has more than ${MAX_SEGMENTS} segments.`);
  }
  return lines.map((line) => new Hl7Segment(line, delimiters));
}

/** Plain text, or a field's components. A component is plain text, or its subcomponents. */
export type FieldValue = string | number | readonly (string | number | readonly string[])[];

interface Repeated {
  repetitions: FieldValue[];
}

/** Writes a segment with its line end from fields by number, escaping every value. MSH-1 and MSH-2 are filled in. */
export function writeSegment(name: string, fields: Record<number, FieldValue | Repeated | undefined>): string {
  const { field, component, repetition, escape: escapeMark, subcomponent } = STANDARD_DELIMITERS;
  const parts = name === "MSH" ? [name, component + repetition + escapeMark + subcomponent] : [name];
  const writeComponent = (value: string | number | readonly string[]) =>
    [value]
      .flat()
      .map((text) => escapeText(String(text)))
      .join(subcomponent);
  const last = Math.max(...Object.keys(fields).map(Number));
  for (let index = name === "MSH" ? 3 : 1; index <= last; index++) {
    const value = fields[index] ?? "";
    const repetitions = typeof value === "object" && "repetitions" in value ? value.repetitions : [value];
    parts.push(repetitions.map((one) => [one].flat().map(writeComponent).join(component)).join(repetition));
  }
  return `${parts.join(field)}\r`;
}
