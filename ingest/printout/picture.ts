import sharp from "sharp";
import { median } from "../../support/statistics.ts";
import { readWhole } from "../files/bytes.ts";
import { corruptFile, unsupportedFile } from "../files/errors.ts";
import { checkLimit } from "../files/limits.ts";
import { type Plane, range } from "./plane.ts";

const READ_FORMATS = /^(\x89PNG|\xff\xd8\xff|RIFF.{4}WEBP)/s;
/** Pictures are brought to between these sizes. The larger is about 230 dots an inch on A4. */
export const WORKING_PIXELS = { min: 1_500_000, max: 5_000_000 };
const MAX_ENLARGEMENT = 2;
const MIN_SIDE_PIXELS = 40;
/** A picture whose median green value, of 255, is below this has a dark background. */
const MIN_PAPER_BRIGHTNESS = 80;
/** Whether lines are lighter or darker than their background is judged in runs of this many pixels. */
const SKEW_RUN_PIXELS = 32;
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
  if (isLightOnDark(data)) for (let i = 0; i < data.length; i++) data[i] = 255 - data[i];
  return { data, width: info.width, height: info.height, zoom: info.width / width };
}

/** The colour channels in which the picture is brightest and darkest. */
export function extremeChannels({ data }: Picture): { brightest: number; darkest: number } {
  const sums = range(3).map((colour) => sampleColour(data, colour).reduce((sum, value) => sum + value));
  return { brightest: sums.indexOf(Math.max(...sums)), darkest: sums.indexOf(Math.min(...sums)) };
}

/** A monitor's screen is dark, with lines that are lighter. A page in dim light is dark too, but its lines are darker. */
function isLightOnDark(data: Uint8Array): boolean {
  if (median(sampleColour(data, 1)) >= MIN_PAPER_BRIGHTNESS) return false;
  let skew = 0;
  for (let at = 1; at + 3 * SKEW_RUN_PIXELS < data.length; at += 3 * SAMPLE_STRIDE_PIXELS) {
    const run = range(SKEW_RUN_PIXELS).map((i) => data[at + 3 * i]);
    skew += Math.max(...run) + Math.min(...run) - 2 * median(run);
  }
  return skew > 0;
}

/** One colour channel of a sample of the pixels. */
function sampleColour(data: Uint8Array, colour: number): number[] {
  return range(Math.floor(data.length / 3 / SAMPLE_STRIDE_PIXELS)).map(
    (i) => data[3 * SAMPLE_STRIDE_PIXELS * i + colour],
  );
}
