import { buffer } from "node:stream/consumers";
import { setImmediate as yieldToEventLoop } from "node:timers/promises";
import PDFDocument from "pdfkit";
import {
  type Block,
  DISCLAIMER,
  type Drawing,
  type Fact,
  MARK_TEXT_MM,
  type Sheet,
} from "../../../protocol/api/sheet.ts";
import { type TextStyle, Typesetter } from "./typesetter.ts";

const POINTS_PER_MM = 72 / 25.4;
/** The pages are A4. What is on them also fits US Letter, so that neither paper needs scaling. */
const PAGES = {
  portrait: { leftMm: 12.5, widthMm: 185, bottomMm: 262 },
  landscape: { leftMm: 12.5, widthMm: 260, bottomMm: 193 },
};
const TOP_MM = 12;
const LINE_HEIGHT = 1.35;
const GAP_MM = 2;
const FACT_COLUMN_MM = 46;
const INK = "#14161a";
const STYLES = {
  title: { sizeMm: 5.5, colour: INK, bold: true },
  heading: { sizeMm: 3.7, colour: INK, bold: true },
  strong: { sizeMm: 3, colour: INK, bold: true },
  text: { sizeMm: 3, colour: INK },
  cell: { sizeMm: 2.6, colour: INK },
  note: { sizeMm: 2.5, colour: "#4c5560" },
} satisfies Record<string, TextStyle>;

export interface PdfOptions {
  layout: keyof typeof PAGES;
  /** Two lines for the foot of every page, so that a loose page still says whose it is and who signed it. */
  foot: [string, string];
  createdMs: number;
}

const lineMm = ({ sizeMm }: TextStyle): number => LINE_HEIGHT * sizeMm;

/** Lays blocks out down the pages. It draws in millimetres. */
class PageWriter {
  private readonly pdf: PDFKit.PDFDocument;
  private readonly type: Typesetter;
  private readonly page: (typeof PAGES)[keyof typeof PAGES];
  private yMm = 0;

  constructor(pdf: PDFKit.PDFDocument, layout: PdfOptions["layout"]) {
    this.pdf = pdf;
    this.type = new Typesetter(pdf);
    this.page = PAGES[layout];
    this.addPage();
  }

  text(text: string, style: TextStyle): void {
    for (const line of this.type.wrap(text, this.page.widthMm, style)) {
      this.makeRoom(lineMm(style));
      this.yMm += this.lines([line], this.page.leftMm, this.yMm, style);
    }
  }

  /** `next` is the block that follows, which a heading stays with. */
  block(block: Block, next?: Block): void {
    this.yMm += GAP_MM;
    if (block.type === "heading") {
      this.makeRoom(next?.type === "figure" ? next.drawing.heightMm + 20 : 30);
      this.text(block.text, STYLES.heading);
      this.rule(INK);
    } else if (block.type === "facts") this.facts(block.facts);
    else if (block.type === "table") this.table(block.headings, block.rows);
    else if (block.type === "figure") this.figure(block.caption, block.drawing);
    else this.text(block.text, STYLES[block.type]);
  }

  feet(foot: PdfOptions["foot"]): void {
    const { leftMm, widthMm, bottomMm } = this.page;
    const { count } = this.pdf.bufferedPageRange();
    const lines = [...foot, DISCLAIMER].map((line) => this.type.wrap(line, widthMm - 25, STYLES.note)[0]);
    for (let index = 0; index < count; index++) {
      this.pdf.switchToPage(index);
      this.lines(lines, leftMm, bottomMm + GAP_MM, STYLES.note);
      this.lines([`Page ${index + 1} of ${count}`], leftMm + widthMm, bottomMm + GAP_MM, STYLES.note, "end");
    }
  }

  private facts(facts: Fact[]): void {
    const { leftMm, widthMm } = this.page;
    const columns = Math.floor(widthMm / FACT_COLUMN_MM);
    const wrap = (text: string, style: TextStyle) => this.type.wrap(text, widthMm / columns - GAP_MM, style);
    for (let first = 0; first < facts.length; first += columns) {
      const cells = facts
        .slice(first, first + columns)
        .map(([term, value]) => ({ term: wrap(term, STYLES.note), value: wrap(value, STYLES.strong) }));
      const heightMm = Math.max(
        ...cells.map(({ term, value }) => term.length * lineMm(STYLES.note) + value.length * lineMm(STYLES.strong)),
      );
      this.makeRoom(heightMm);
      for (const [column, { term, value }] of cells.entries()) {
        const xMm = leftMm + (column * widthMm) / columns;
        this.lines(value, xMm, this.yMm + this.lines(term, xMm, this.yMm, STYLES.note), STYLES.strong);
      }
      this.yMm += heightMm + GAP_MM / 2;
    }
  }

  /** Each column gets room for its widest cell and its heading's longest word. The headings repeat on each page. */
  private table(headings: string[], rows: string[][]): void {
    const { leftMm, widthMm, bottomMm } = this.page;
    const neededMm = headings.map((heading, column) => {
      const texts = new Set([...heading.split(" "), ...rows.map((row) => row[column])]);
      return GAP_MM + Math.max(...[...texts].map((text) => this.type.widthMm(text, STYLES.cell)));
    });
    const stretch = widthMm / neededMm.reduce((sum, mm) => sum + mm);
    const writeRow = (cells: string[], style: TextStyle) => {
      let rightMm = leftMm;
      const heightsMm = cells.map((cell, column) => {
        rightMm += stretch * neededMm[column];
        const lines = this.type.wrap(cell, stretch * neededMm[column] - GAP_MM / 2, style);
        return column === 0
          ? this.lines(lines, leftMm, this.yMm, style)
          : this.lines(lines, rightMm, this.yMm, style, "end");
      });
      this.yMm += Math.max(...heightsMm);
      this.rule("#dde1e6");
    };
    for (const [index, row] of rows.entries()) {
      const isFull = this.yMm + (index === 0 ? 4 : 2) * lineMm(STYLES.cell) > bottomMm;
      if (isFull) this.addPage();
      if (isFull || index === 0) writeRow(headings, STYLES.note);
      writeRow(row, STYLES.cell);
    }
  }

  private figure(caption: string, { leftMm, topMm, widthMm, heightMm, marks }: Drawing): void {
    const { pdf, page } = this;
    const lines = caption ? this.type.wrap(caption, page.widthMm, STYLES.text) : [];
    this.makeRoom(lines.length * lineMm(STYLES.text) + heightMm);
    this.yMm += this.lines(lines, page.leftMm, this.yMm, STYLES.text);
    pdf.save().translate(page.leftMm - leftMm, this.yMm - topMm);
    pdf.rect(leftMm - 0.1, topMm - 0.1, widthMm + 0.2, heightMm + 0.2).clip();
    for (const mark of marks) {
      if ("text" in mark) {
        this.type.write(mark.text, mark.xMm, mark.yMm, { sizeMm: MARK_TEXT_MM, colour: mark.fill ?? INK }, mark.anchor);
      } else if (mark.path) {
        pdf
          .save()
          .lineJoin("round")
          .lineWidth(mark.strokeMm ?? 0);
        if (mark.fill) pdf.fillColor(mark.fill, mark.opacity).path(mark.path).fill();
        else
          pdf
            .strokeColor(mark.stroke ?? INK)
            .path(mark.path)
            .stroke();
        pdf.restore();
      }
    }
    pdf.restore();
    this.yMm += heightMm;
  }

  /** Writes lines downwards from `topMm`, and gives their height. */
  private lines(lines: string[], xMm: number, topMm: number, style: TextStyle, anchor?: "end"): number {
    for (const [index, line] of lines.entries()) {
      this.type.write(line, xMm, topMm + index * lineMm(style) + style.sizeMm, style, anchor);
    }
    return lines.length * lineMm(style);
  }

  private rule(colour: string): void {
    const { leftMm, widthMm } = this.page;
    this.pdf.lineWidth(0.15).strokeColor(colour).path(`M${leftMm} ${this.yMm}h${widthMm}`).stroke();
    this.yMm += 0.5;
  }

  private makeRoom(heightMm: number): void {
    if (this.yMm + heightMm > this.page.bottomMm) this.addPage();
  }

  private addPage(): void {
    this.pdf.addPage().scale(POINTS_PER_MM);
    this.yMm = TOP_MM;
  }
}

/** A sheet as a PDF with its fonts embedded. Drawings are vectors at their true size. */
export async function renderPdf(sheet: Sheet, { layout, foot, createdMs }: PdfOptions): Promise<Uint8Array> {
  const pdf = new PDFDocument({
    size: "A4",
    layout,
    margin: 0,
    autoFirstPage: false,
    bufferPages: true,
    pdfVersion: "1.6",
    lang: "en",
    displayTitle: true,
    // A browser keeps the title in its history, so it names no patient.
    info: { Title: sheet.label, Creator: "Wardbeat", CreationDate: new Date(createdMs) },
  });
  // Asks a viewer to print at 100%. PDFKit has no option for it.
  const { _root: catalogue } = pdf as unknown as { _root: { data: { ViewerPreferences: { data: object } } } };
  Object.assign(catalogue.data.ViewerPreferences.data, { PrintScaling: "None" });
  const writer = new PageWriter(pdf, layout);
  writer.text(sheet.label, STYLES.note);
  writer.text(sheet.title, STYLES.title);
  const blocks: Block[] = [{ type: "facts", facts: sheet.facts }, ...sheet.blocks];
  for (const [index, block] of blocks.entries()) {
    writer.block(block, blocks[index + 1]);
    // This process may also carry alarms, which must not wait for a long document.
    await yieldToEventLoop();
  }
  writer.feet(foot);
  pdf.end();
  return buffer(pdf);
}
