import { gridOf, INK } from "../../paper.ts";

/** ECG paper, for an SVG whose unit is a millimetre. */
export const Grid = ({ widthMm, heightMm }: { widthMm: number; heightMm: number }) => (
  <>
    <rect width={widthMm} height={heightMm} fill={INK.paper} />
    <path class="ruling" d={gridOf(widthMm, heightMm, 1)} stroke={INK.fine} stroke-width="0.7" />
    <path class="ruling" d={gridOf(widthMm, heightMm, 5)} stroke={INK.bold} />
  </>
);
