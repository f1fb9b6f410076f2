// Works out what a straight picture would show if it held only its grid. Grey and black grids are as dark as a trace.
import { type Plane, transposed } from "./plane.ts";

const SQUARE_MM = 5;
/** A line's darkness is its median over this length, which a wave of the trace does not fill. */
const WINDOW_MM = { across: 25, down: 40 };
/**
 * A flat trace is a straight line too, and so are the stacked beats of several rows. So a line counts as grid only as
 * far as `rank` of the lines this many squares away are as dark. Many papers have a heavier upright line each second.
 */
const PEERS = {
  across: { squares: [-3, -2, -1, 1, 2, 3], rank: 3 },
  down: { squares: [-10, -5, -2, -1, 1, 2, 5, 10], rank: 2 },
};
/** On paper that is not flat a peer lies a little off its place: by this much, and by this share of its distance. */
const PEER_SLACK = { mm: 0.1, share: 0.04 };
/** A line that is darker than its peers still counts as grid by this share, so that a trace beside it wins. */
const EXCESS_SHARE = 0.35;

export function gridDarkness(dark: Plane, pixelsPerMm: number): Plane {
  const { width, height } = dark;
  const across = linesAlongRows(dark, "across", pixelsPerMm).data;
  const down = transposed(linesAlongRows(transposed(dark), "down", pixelsPerMm));
  // Both directions include the shade that lies between the lines.
  const shade = medianAlongRows(down, WINDOW_MM.across * pixelsPerMm).data;
  const data = new Uint8Array(width * height);
  for (let at = 0; at < data.length; at++) {
    const clear = ((255 - across[at]) * (255 - down.data[at])) / (256 - shade[at]);
    data[at] = Math.max(0, 254.5 - clear);
  }
  return { data, width, height };
}

function linesAlongRows(dark: Plane, direction: "across" | "down", pixelsPerMm: number): Plane {
  const { width, height } = dark;
  const { squares, rank } = PEERS[direction];
  const lines = medianAlongRows(dark, WINDOW_MM[direction] * pixelsPerMm).data;
  const data = lines.slice();
  const block = Math.ceil(SQUARE_MM * pixelsPerMm);
  const peers = new Uint8Array(squares.length);
  for (let y = 0; y < height; y++) {
    for (let left = 0; left < width; left += block) {
      const right = Math.min(width, left + block);
      peers.fill(0);
      for (let i = 0; i < squares.length; i++) {
        const offset = Math.round(squares[i] * SQUARE_MM * pixelsPerMm);
        const slack = Math.ceil(PEER_SLACK.mm * pixelsPerMm + PEER_SLACK.share * Math.abs(offset));
        const row = y + offset >= 0 && y + offset < height ? y + offset : y - offset;
        for (let near = Math.max(0, row - slack); near <= Math.min(height - 1, row + slack); near++)
          peers[i] = Math.max(peers[i], lines[near * width + ((left + right) >> 1)]);
      }
      const limit = peers.sort()[peers.length - rank];
      for (let at = y * width + left; at < y * width + right; at++)
        if (lines[at] > limit) data[at] = limit + EXCESS_SHARE * (lines[at] - limit);
    }
  }
  return { data, width, height };
}

/** A running median, from a histogram of the window (Huang et al. 1979). */
function medianAlongRows({ data, width, height }: Plane, windowPixels: number): Plane {
  const reach = Math.min(width - 1, Math.round(windowPixels / 2));
  const medians = new Uint8Array(data.length);
  const counts = new Int32Array(256);
  for (let first = 0; first < data.length; first += width) {
    counts.fill(0);
    for (let x = 0; x < reach; x++) counts[data[first + x]]++;
    let size = reach;
    let level = 0;
    let below = 0;
    for (let x = 0; x < width; x++) {
      if (x + reach < width) {
        const added = data[first + x + reach];
        counts[added]++;
        size++;
        if (added < level) below++;
      }
      if (x > reach) {
        const dropped = data[first + x - reach - 1];
        counts[dropped]--;
        size--;
        if (dropped < level) below--;
      }
      while (below > size >> 1) below -= counts[--level];
      while (below + counts[level] <= size >> 1) below += counts[level++];
      medians[first + x] = level;
    }
  }
  return { data: medians, width, height };
}
