import { setImmediate as yieldToEventLoop } from "node:timers/promises";
import { beginningAndEnd, MAX_STRIP_MS, type StripRequest } from "../../protocol/api/documents.ts";
import { type Block, paragraph, smallPrint } from "../../protocol/api/sheet.ts";
import { isOverlapChannel } from "../../protocol/messages/source.ts";
import type { Trace } from "../../protocol/messages/trace.ts";
import { WardbeatError } from "../../support/errors.ts";
import type { TimeRange } from "../../support/time.ts";
import { channelsInMv } from "../paper.ts";
import type { RecordClock } from "../record-clock.ts";
import type { ReportSource } from "./source.ts";
import { laneHeightMm, STRIP_LEGEND, stripDrawing } from "./strip-drawing.ts";
import { duration } from "./wording.ts";

/** With its calibration pulse, this fills the long side of A4 and of US Letter at 25 mm/s. */
const ROW_MS = 10_000;
/** The lanes that fit a page, above the rows of the most calipers. More channels go on in another figure. */
const MAX_LANES_MM = 125;

function chosenChannels(traces: Trace[], names?: string[]): Trace[][] {
  // A second device's leads may be another heart's, so they are printed only if they are asked for.
  return channelsInMv(traces.filter(({ name }) => names?.includes(name) ?? !isOverlapChannel(name)));
}

/** A strip in rows of 10 s. Throws "strip-empty" if no signal is stored, or none of a channel that was asked for. */
export async function savedStripBlocks(
  source: Pick<ReportSource, "range" | "traces" | "beats" | "pacerPulsesMs">,
  { channels: names, measurements }: Pick<StripRequest, "channels" | "measurements">,
  clock: RecordClock,
): Promise<Block[]> {
  const parts = beginningAndEnd(source.range, MAX_STRIP_MS);
  const traces = await source.traces(parts);
  const missing = names?.find((name) => !traces.flat().some((trace) => trace.name === name));
  if (missing !== undefined || chosenChannels(traces.flat(), names).length === 0) {
    throw new WardbeatError("strip-empty", `No signal ${missing ? `of "${missing}" ` : ""}is stored for this time.`);
  }
  const blocks: Block[] = [];
  for (const [index, part] of parts.entries()) {
    if (index > 0) blocks.push(paragraph(`${duration(part.fromMs - parts[0].toMs)} are left out here.`));
    const channels = chosenChannels(traces[index], names);
    if (channels.length === 0)
      blocks.push(paragraph(`No signal is stored from ${clock.full(part.fromMs)} to ${clock.full(part.toMs)}.`));
    const marks = { beats: await source.beats(part), pacerPulsesMs: await source.pacerPulsesMs(part), measurements };
    for (let fromMs = part.fromMs; fromMs < part.toMs; fromMs += ROW_MS) {
      const row: TimeRange = { fromMs, toMs: Math.min(part.toMs, fromMs + ROW_MS) };
      const lanes = Math.floor(MAX_LANES_MM / laneHeightMm(channels, row));
      const caption = `From ${clock.full(fromMs)}`;
      for (let first = 0; first < channels.length; first += lanes) {
        const drawing = stripDrawing(caption, row, { ...marks, channels: channels.slice(first, first + lanes) });
        blocks.push({ type: "figure", caption, drawing });
        // This process may also carry alarms, which must not wait for a long strip.
        await yieldToEventLoop();
      }
    }
  }
  return [smallPrint(STRIP_LEGEND), ...blocks];
}
