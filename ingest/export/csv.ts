import { isoTime } from "../../support/time.ts";
import { readWindows, type ScannedSource, unitOf } from "./source.ts";

/** Quotes a heading, and keeps a spreadsheet from running it as a formula. */
function heading(text: string): string {
  const escaped = /^[\s=+\-@]/.test(text) ? `'${text}` : text;
  return /[",\r\n;\t]/.test(escaped) ? `"${escaped.replaceAll('"', '""')}"` : escaped;
}

/** The fewest decimals that show any multiple of `scale`, with `scale` rounded to six significant digits. */
function decimalsOf(scale: number): number {
  const [digits, exponent] = Number(scale.toPrecision(6)).toExponential().split("e");
  return Math.min(20, Math.max(0, digits.replace(".", "").length - 1 - Number(exponent)));
}

/**
 * A row for each sample of the fastest channel. A slower channel's samples stand in the nearest rows. A cell with no
 * sample is empty.
 */
export async function* writeCsv(source: ScannedSource): AsyncGenerator<Uint8Array> {
  const { channels, periodMs, range } = source;
  const headings = channels.map((channel) => heading(`${channel.name} (${unitOf(channel)})`));
  yield Buffer.from(`time,elapsed (s),${headings.join()}\r\n`);
  const rateHz = Math.max(...channels.map((channel) => channel.rateHz));
  for await (const { firstStep, samples } of readWindows(source, periodMs)) {
    const rows = Math.max(...samples.map(({ length }) => length));
    const columns = channels.map(({ scale }, i) => {
      const cells = new Array<string>(rows).fill("");
      const decimals = decimalsOf(scale);
      for (const [n, value] of samples[i].entries()) {
        if (Number.isNaN(value)) continue;
        cells[Math.round((n * rows) / samples[i].length)] = (Math.round(value / scale) * scale).toFixed(decimals);
      }
      return cells;
    });
    let text = "";
    for (let row = 0; row < rows; row++) {
      const elapsedMs = firstStep * periodMs + (row * 1000) / rateHz;
      if (range.fromMs + elapsedMs >= range.toMs) break;
      const time = isoTime(range.fromMs + elapsedMs)
        .slice(0, -1)
        .padEnd(26, "0");
      text += `${time}Z,${(elapsedMs / 1000).toFixed(6)},${columns.map((cells) => cells[row]).join()}\r\n`;
    }
    yield Buffer.from(text);
  }
}
