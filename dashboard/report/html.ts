import { type Block, DISCLAIMER, type Drawing, type Fact, MARK_TEXT_MM, type Sheet } from "../../protocol/api/sheet.ts";
import { escapeMarkup } from "../../support/markup.ts";

class Html {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

type Content = Html | string | number | false | null | undefined | Content[];

function render(content: Content): string {
  if (Array.isArray(content)) return content.map(render).join("");
  if (content instanceof Html) return content.text;
  return content === false ? "" : escapeMarkup(String(content ?? ""));
}

/** A template tag that escapes every value except `Html`, which is already safe. */
const html = (parts: TemplateStringsArray, ...values: Content[]): Html =>
  new Html(String.raw({ raw: parts }, ...values.map(render)));

const STYLE = new Html(`
  @page { margin: 12mm }
  body { max-width: 185mm; margin: 0 auto; padding: 8mm 3mm; font: 9.5pt/1.35 system-ui, sans-serif; color: #14161a; background: #fff }
  h1 { margin: 0; font-size: 17pt; overflow-wrap: anywhere }
  h2 { margin: 5mm 0 2mm; border-bottom: 1px solid #14161a; font-size: 11.5pt; break-after: avoid }
  p, dl, dd, figure { margin: 0 }
  dl { display: grid; grid-template-columns: repeat(auto-fill, minmax(43mm, 1fr)); gap: 2mm 3mm; margin: 2mm 0 }
  dt, th, .note { color: #4c5560; font-size: 8.5pt; font-weight: normal }
  dd { font-weight: 600; overflow-wrap: anywhere }
  .table { overflow-x: auto; margin-bottom: 1mm }
  table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }
  th, td { padding: 0.6mm 1mm; border-bottom: 1px solid #dde1e6; text-align: right }
  :is(th, td):first-child { text-align: left }
  figure, tr { break-inside: avoid }
  figure { margin: 3mm 0 }
  svg { display: block; max-width: 100% }
  footer { margin-top: 5mm }
  @media print { body { padding: 0 } .table { overflow: visible } }
  @media (width < 480px) { table { font-size: 7.5pt } th { font-size: 7pt } }`);

const factList = (facts: Fact[]): Html =>
  html`<dl>${facts.map(([term, value]) => html`<div><dt>${term}</dt><dd>${value}</dd></div>`)}</dl>`;

function svg({ label, leftMm, topMm, widthMm, heightMm, marks }: Drawing): Html {
  const drawn = marks.map((mark) =>
    "text" in mark
      ? html`<text x="${mark.xMm.toFixed(2)}" y="${mark.yMm.toFixed(2)}" text-anchor="${mark.anchor ?? "start"}" fill="${mark.fill ?? "currentColor"}">${mark.text}</text>`
      : html`<path${mark.name && html` class="${mark.name}"`} d="${mark.path}" fill="${mark.fill ?? "none"}" opacity="${mark.opacity ?? 1}" stroke="${mark.stroke ?? "none"}" stroke-width="${mark.strokeMm ?? 0}"/>`,
  );
  return html`<svg width="${widthMm}mm" viewBox="${leftMm} ${topMm} ${widthMm} ${heightMm}" font-size="${MARK_TEXT_MM}" stroke-linejoin="round" role="img" aria-label="${label}">${drawn}</svg>`;
}

function blockHtml(block: Block): Html {
  if (block.type === "heading") return html`<h2>${block.text}</h2>`;
  if (block.type === "facts") return factList(block.facts);
  if (block.type === "figure") {
    return html`<figure>${block.caption && html`<figcaption>${block.caption}</figcaption>`}${svg(block.drawing)}</figure>`;
  }
  if (block.type !== "table") return html`<p class="${block.type}">${block.text}</p>`;
  // On a phone a wide table scrolls sideways, which the keyboard must be able to do too.
  return html`<div class="table" tabindex="0"><table><thead><tr>${block.headings.map((heading) => html`<th scope="col">${heading}</th>`)}</tr></thead>
    <tbody>${block.rows.map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>`)}</tbody></table></div>`;
}

/** A sheet as one self-contained HTML page. Its drawings are to scale when printed at 100%. */
export function renderHtml({ label, title, facts, blocks }: Sheet): string {
  return html`<!doctype html><html lang="en"><head><meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>${label}</title><style>${STYLE}</style></head><body>
    <header><p class="note">${label}</p><h1>${title}</h1>${factList(facts)}</header>
    <main>${blocks.map(blockHtml)}</main>
    <footer class="note">${DISCLAIMER}</footer>
    </body></html>`.text;
}
