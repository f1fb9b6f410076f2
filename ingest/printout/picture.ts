import sharp from "sharp";
import { median, quantile } from "../../support/statistics.ts";
import { readWhole } from "../files/bytes.ts";
import { corruptFile, unsupportedFile } from "../files/errors.ts";
import { checkLimit } from "../files/limits.ts";
import { type Plane, range } from "./plane.ts";

const READ_FORMATS = /^(\x89PNG|\xff\xd8\xff|RIFF.{4}WEBP)/s;
/** Pictures are brought to between these sizes. The larger is about 280 dots an inch on A4. */
const WORKING_PIXELS = { min: 1_500_000, max: 7_500_000 };
const MAX_ENLARGEMENT = 2;
const MIN_SIDE_PIXELS = 40;
/** The paper's own brightness is measured in squares with sides of this length. */
const PATCH_PIXELS = 64;
/** A picture whose median green value, of 255, is below this has a dark background. */
const MIN_PAPER_BRIGHTNESS = 80;
/** This quantile of a square's brightness is taken as its bare paper. */
const PAPER_QUANTILE = 0.85;
/** Colours are judged on one pixel in this many. It is a prime, so that it seldom falls in step with the grid. */
const SAMPLE_STRIDE_PIXELS = 211;

/** Red, green and blue for each pixel. */
export interface Picture extends Plane {
  /** Its width divided by the width in the file, before any rotation. */
  zoom: number;
}

export const imageOf = ({ data, width, height }: Plane) => sharp(data, { raw: { width, height, channels: 3 } });

export async function readPicture(path: string): Promise<Picture> {
  const bytes = await readWhole(path, "pictureBytes");
  // The library has more decoders than these, SVG among them, and an upload must not reach those.
  if (!READ_FORMATS.test(bytes.toString("latin1", 0, 12)))
    throw unsupportedFile(path, "save this picture as PNG or JPEG");
  const image = sharp(bytes, { autoOrient: true, limitInputPixels: false });
  const broken = (error: Error): never => {
    throw corruptFile(path, "picture data", error.message.split("\n")[0]);
  };
  const { width, height } = (await image.metadata().catch(broken)).autoOrient;
  checkLimit(path, "picturePixels", width * height);
  const pixels = Math.min(WORKING_PIXELS.max, Math.max(WORKING_PIXELS.min, width * height));
  const zoom = Math.min(MAX_ENLARGEMENT, Math.sqrt(pixels / (width * height)));
  if (Math.min(width, height) * Math.min(1, zoom) < MIN_SIDE_PIXELS) {
    throw unsupportedFile(path, `a picture of ${width} by ${height} pixels is too small to hold an ECG`);
  }
  const flat = image
    .flatten({ background: "white" })
    .resize(Math.round(width * zoom))
    .toColourspace("srgb");
  const { data, info } = await flat.raw().toBuffer({ resolveWithObject: true }).catch(broken);
  // A picture of a monitor's screen is light on dark, so it is inverted.
  if (median(sampleColour(data, 1)) < MIN_PAPER_BRIGHTNESS)
    for (let i = 0; i < data.length; i++) data[i] = 255 - data[i];
  return { data, width: info.width, height: info.height, zoom: info.width / width };
}

export async function rotated(picture: Picture, degrees: number): Promise<Picture> {
  const [r, g, b] = range(3).map((colour) => quantile(sampleColour(picture.data, colour), 0.8));
  const image = imageOf(picture).rotate(degrees, { background: { r, g, b } });
  const { data, info } = await image.raw().toBuffer({ resolveWithObject: true });
  return { data, width: info.width, height: info.height, zoom: picture.zoom };
}

/**
 * Each pixel's darkness, in the colour channel that shows the grid least ("faint") or most ("bold"). A red grid, for
 * example, is nearly invisible in the red channel.
 */
export function darkness(picture: Picture, grid: "faint" | "bold"): Plane {
  const { data, width, height } = picture;
  const sums = range(3).map((colour) => sampleColour(data, colour).reduce((sum, value) => sum + value));
  const colour = sums.indexOf(grid === "faint" ? Math.max(...sums) : Math.min(...sums));
  const dark = new Uint8Array(width * height);
  for (let top = 0; top < height; top += PATCH_PIXELS) {
    for (let left = 0; left < width; left += PATCH_PIXELS) {
      const right = Math.min(width, left + PATCH_PIXELS);
      const bottom = Math.min(height, top + PATCH_PIXELS);
      const seen: number[] = [];
      for (let y = top; y < bottom; y += 3)
        for (let x = left; x < right; x += 3) seen.push(data[3 * (y * width + x) + colour]);
      // Darkness is relative to the paper nearby, so that a shadow is not taken for ink.
      const gain = 255 / Math.max(1, quantile(seen, PAPER_QUANTILE));
      for (let y = top; y < bottom; y++) {
        for (let at = y * width + left; at < y * width + right; at++)
          dark[at] = Math.max(0, 255 - gain * data[3 * at + colour]);
      }
    }
  }
  return { data: dark, width, height };
}

/** One colour channel of a sample of the pixels. */
function sampleColour(data: Uint8Array, colour: number): number[] {
  return range(Math.floor(data.length / 3 / SAMPLE_STRIDE_PIXELS)).map(
    (i) => data[3 * SAMPLE_STRIDE_PIXELS * i + colour],
  );
}
