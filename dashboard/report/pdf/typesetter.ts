import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import bidiFactory from "bidi-js";
import { create, type Font } from "fontkit";

/** DejaVu has Latin, Greek, Cyrillic, Arabic, Hebrew and more. Unifont is coarse, but has nearly every other script. */
const FONT_FILES = {
  regular: "dejavu-fonts-ttf/ttf/DejaVuSans.ttf",
  bold: "dejavu-fonts-ttf/ttf/DejaVuSans-Bold.ttf",
  fallback: "@fontsource/unifont/files/unifont-latin-400-normal.woff",
};
type FontName = keyof typeof FONT_FILES;

export interface TextStyle {
  sizeMm: number;
  colour: string;
  bold?: boolean;
}

/** Text of one font and one direction. An odd `level` runs from right to left. */
interface Run {
  text: string;
  font: FontName;
  level: number;
}

const require = createRequire(import.meta.url);
const bidi = (bidiFactory as unknown as typeof bidiFactory.default)();
const graphemes = new Intl.Segmenter("en", { granularity: "grapheme" });
const fonts: Partial<Record<FontName, { bytes: Buffer; font: Font }>> = {};

function loadFont(name: FontName) {
  if (!fonts[name]) {
    const bytes = readFileSync(require.resolve(FONT_FILES[name]));
    fonts[name] = { bytes, font: create(bytes) as Font };
  }
  return fonts[name];
}

const codePointsOf = (text: string): number[] => [...text].map((character) => character.codePointAt(0) as number);

/** A character that no font has is printed as its number, so that a name is never cut short unseen. */
function withFont(grapheme: string, preferred: FontName): Pick<Run, "text" | "font"> {
  const codes = codePointsOf(grapheme.replace(/\p{Default_Ignorable_Code_Point}/gu, ""));
  const font = ([preferred, "regular", "fallback"] as const).find((name) =>
    codes.every((code) => loadFont(name).font.hasGlyphForCodePoint(code)),
  );
  if (font) return { text: grapheme, font };
  return { text: codes.map((code) => `[U+${code.toString(16).toUpperCase()}]`).join(""), font: preferred };
}

/** A line's runs from left to right. Within a run, the font's own layout turns right-to-left text round. */
function runsOf(line: string, preferred: FontName): Run[] {
  if (/^[ -~]*$/.test(line)) return [{ text: line, font: preferred, level: 0 }];
  const embedding = bidi.getEmbeddingLevels(line, "ltr");
  const order = bidi.getReorderedIndices(line, embedding);
  const runs: (Run & { place: number })[] = [];
  for (const { segment, index } of graphemes.segment(line)) {
    const level = embedding.levels[index];
    const mirrored = level % 2 === 1 ? bidi.getMirroredCharacter(segment) : null;
    const { text, font } = withFont(mirrored ?? segment, preferred);
    const last = runs.at(-1);
    // The layout would turn Arabic digits round too, though a number reads from the left. So each stands alone.
    if (last?.font === font && last.level === level && !/[٠-٩۰-۹]/.test(text)) last.text += text;
    else runs.push({ text, font, level, place: order.indexOf(index) });
  }
  return runs.sort((a, b) => a.place - b.place);
}

/** Sets text in any script on a PDF whose unit is the millimetre. */
export class Typesetter {
  private readonly pdf: PDFKit.PDFDocument;
  private readonly registered = new Set<FontName>();

  constructor(pdf: PDFKit.PDFDocument) {
    this.pdf = pdf;
  }

  widthMm(line: string, style: TextStyle): number {
    return runsOf(line, style.bold ? "bold" : "regular").reduce((sum, run) => sum + this.select(run, style), 0);
  }

  /** Writes one line on the baseline `yMm`. */
  write(line: string, xMm: number, yMm: number, style: TextStyle, anchor?: "middle" | "end"): void {
    let leftMm = anchor ? xMm - this.widthMm(line, style) / (anchor === "end" ? 1 : 2) : xMm;
    for (const run of runsOf(line, style.bold ? "bold" : "regular")) {
      const widthMm = this.select(run, style);
      // With `features`, PDFKit lays the run out whole. Word by word, Arabic and Hebrew would be in the wrong order.
      const options = { lineBreak: false, baseline: "alphabetic" as const, features: [] };
      this.pdf.fillColor(style.colour).text(run.text, leftMm, yMm, options);
      leftMm += widthMm;
    }
  }

  /** Breaks text into lines: at its own line ends, at spaces, and within a word that is wider than a line. */
  wrap(text: string, widthMm: number, style: TextStyle): string[] {
    return text.split(/\r\n|[\r\n\u2028\u2029]/).flatMap((paragraph) => {
      const lines = [""];
      let usedMm = 0;
      const words = paragraph.replace(/\p{Cc}/gu, " ").split(/(?<= )/);
      const pieces = words.flatMap((word) =>
        this.widthMm(word.trimEnd(), style) > widthMm
          ? [...graphemes.segment(word)].map(({ segment }) => segment)
          : word,
      );
      for (const piece of pieces) {
        if (usedMm > 0 && usedMm + this.widthMm(piece.trimEnd(), style) > widthMm) {
          lines.push("");
          usedMm = 0;
        }
        lines[lines.length - 1] += piece;
        usedMm += this.widthMm(piece, style);
      }
      return lines.map((line) => line.trimEnd());
    });
  }

  /** Chooses the run's font, and gives the run's width. */
  private select({ text, font }: Run, { sizeMm }: TextStyle): number {
    if (!this.registered.has(font)) this.pdf.registerFont(font, loadFont(font).bytes);
    this.registered.add(font);
    return this.pdf.font(font).fontSize(sizeMm).widthOfString(text);
  }
}
