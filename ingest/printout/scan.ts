import { ambiguousFile } from "../files/errors.ts";
import { withoutBorders } from "./borders.ts";
import { findInk, findStrays } from "./ink.ts";
import { darkness } from "./light.ts";
import type { Page } from "./page.ts";
import { extremeChannels, type Picture } from "./picture.ts";
import type { Plane } from "./plane.ts";
import { cutPulses } from "./pulses.ts";
import { straighten, turned, unwarped, type Warp, warped } from "./straighten.ts";
import { traceRows } from "./tracer.ts";

const PIXELS_PER_MM = { min: 2, max: 80 };

/**
 * Traces a picture, first in the colour that shows its grid least. A red grid, for example, is nearly invisible in the
 * red channel. So is a red trace, so a second page follows on request, in the colour that shows the grid most.
 */
export function* scanPicture(path: string, picture: Picture, givenPixelsPerMm: number | undefined): Generator<Page> {
  const { brightest, darkest } = extremeChannels(picture);
  const bold = darkness(picture, darkest);
  const straight = straighten(bold);
  const pixelsPerMm = givenPixelsPerMm ? givenPixelsPerMm * picture.zoom : straight?.grid.pixelsPerMm;
  const advice = "--px-per-mm with the picture's pixels in a millimetre of paper (a scan's dots an inch / 25.4)";
  if (!pixelsPerMm) throw ambiguousFile(path, `no ECG grid was found, so the scale is unknown: pass ${advice}`);
  const stated = Number((pixelsPerMm / picture.zoom).toPrecision(3));
  if (pixelsPerMm < PIXELS_PER_MM.min || pixelsPerMm > PIXELS_PER_MM.max) {
    throw ambiguousFile(
      path,
      `no trace can be read at ${stated} pixels a millimetre. If that is wrong, pass ${advice}`,
    );
  }
  const isGuess = !givenPixelsPerMm && !straight?.grid.certain;
  const notes = isGuess
    ? [`the size of the squares is not certain, so ${stated} pixels a mm is assumed; --px-per-mm sets it`]
    : [];
  // Without a grid, any bend that was found comes only from the trace, so it is not corrected.
  const warp = straight?.warp ?? unwarped(picture);
  for (const colour of new Set([brightest, darkest])) {
    const dark = colour === darkest ? bold : darkness(picture, colour);
    yield traceUpright(warp, (turn) => ({
      ...tracePage(warped(dark, turn), pixelsPerMm),
      notes,
      picture: () => warped(picture, turn, 255),
    }));
  }
}

/** A page may be scanned on its side or upside down. Only a calibration pulse tells which way is up. */
function traceUpright(warp: Warp, trace: (warp: Warp) => Page): Page {
  const inked = ({ rows }: Page) => rows.reduce((sum, row) => sum + row.strokes.length, 0);
  const rightWayUp = (page: Page, turn: Warp) =>
    Number(page.pulse?.heightMm) < 0 ? trace(turned(turned(turn))) : page;
  const asGiven = trace(warp);
  const isWellTraced = inked(asGiven) > 2 * (asGiven.tracing?.strays.length ?? 0);
  if (!isWellTraced || (!asGiven.pulse && warp.height > warp.width)) {
    const sideways = trace(turned(warp));
    if (sideways.pulse && inked(sideways) > inked(asGiven)) return rightWayUp(sideways, turned(warp));
  }
  return rightWayUp(asGiven, warp);
}

function tracePage(dark: Plane, pixelsPerMm: number): Omit<Page, "notes" | "picture"> {
  const ink = findInk(dark, pixelsPerMm);
  if (!ink) return { rows: [], pixelsPerMm, pulse: undefined };
  const traced = traceRows(ink, pixelsPerMm);
  const { rows, pulse } = cutPulses(withoutBorders(traced, pixelsPerMm), pixelsPerMm);
  const tracing = { strays: findStrays(ink, traced, pixelsPerMm), clearance: ink.clearance, trace: ink.trace };
  return { rows, pixelsPerMm, pulse, tracing };
}
