import { OPS, type PDFPageProxy, Util } from "pdfjs-dist/legacy/build/pdf.mjs";

type OperatorList = Awaited<ReturnType<PDFPageProxy["getOperatorList"]>>;

/** A line that runs from left to right, as x and y by turns. */
export type Line = number[];

/** How many numbers follow each of pdf.js's drawing commands: move, line, cubic curve, quadratic curve and close. */
const COMMAND_NUMBERS = [2, 2, 6, 4, 0];
const MOVE = 0;
/** Points this near to each other, in pixels, are the same. A line may also step back this far. */
const SAME_POINT_PIXELS = 0.25;
/** A calibration pulse has at least this many points. A grid line has two. */
const MIN_POINTS = 4;

export interface Drawing {
  lines: Line[];
  /** The largest picture's own pixels in one pixel of the page. Undefined if the page has no picture. */
  pictureDensity?: number;
}

/** The stroked lines of a page, in the pixels that `toPixels` gives. Strokes that continue each other are joined. */
export function findDrawing({ fnArray, argsArray }: OperatorList, toPixels: number[]): Drawing {
  const lines: Line[] = [];
  const saved: number[][] = [];
  let matrix = toPixels;
  let line: Line = [];
  let largest = { area: 0, density: 0 };
  const add = (x: number, y: number, isMove: boolean) => {
    const pageX = matrix[0] * x + matrix[2] * y + matrix[4];
    const pageY = matrix[1] * x + matrix[3] * y + matrix[5];
    const right = pageX - line[line.length - 2];
    if (isMove && Math.hypot(right, pageY - line[line.length - 1]) < SAME_POINT_PIXELS) return;
    if (isMove || !(right > -SAME_POINT_PIXELS)) {
      if (line.length >= 2 * MIN_POINTS) lines.push(line);
      line = [];
    }
    line.push(pageX, pageY);
  };
  for (const [i, operator] of fnArray.entries()) {
    const args = argsArray[i];
    if (operator === OPS.save || operator === OPS.paintFormXObjectBegin) saved.push(matrix);
    if (operator === OPS.restore || operator === OPS.paintFormXObjectEnd) matrix = saved.pop() ?? matrix;
    if (operator === OPS.transform) matrix = Util.transform(matrix, args);
    if (operator === OPS.paintFormXObjectBegin && args[0]) matrix = Util.transform(matrix, args[0]);
    if (operator === OPS.paintImageXObject) {
      const area = Math.abs(matrix[0] * matrix[3] - matrix[1] * matrix[2]);
      if (area > largest.area) largest = { area, density: Math.sqrt((args[1] * args[2]) / area) };
    }
    if (operator !== OPS.constructPath || args[0] !== OPS.stroke) continue;
    const path: ArrayLike<number> = args[1][0] ?? [];
    // A curve is taken as a straight line to its end. Those that smooth a trace are as short as its samples.
    for (let at = 0; at < path.length; at += 1 + COMMAND_NUMBERS[path[at]]) {
      const end = at + COMMAND_NUMBERS[path[at]];
      if (end > at) add(path[end - 1], path[end], path[at] === MOVE);
    }
  }
  if (line.length >= 2 * MIN_POINTS) lines.push(line);
  return { lines, pictureDensity: largest.density || undefined };
}
