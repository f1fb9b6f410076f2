import { describeMeasurement, type Measurement } from "../../../../protocol/api/documents.ts";
import type { TimeRange } from "../../../../support/time.ts";

const LABELS = ["PR", "QRS", "QT", "RR"];
/** One row of the printed strip. */
const STRIP_ROW_MS = 10_000;
/** A strip shows this much on either side of its calipers. */
const AROUND_CALIPERS_MS = 500;

/** Calipers that were left further from the screen than a row belong to another strip. */
export const isNear = ({ from, to }: Measurement, shown: TimeRange): boolean =>
  Date.parse(to) > shown.fromMs - STRIP_ROW_MS && Date.parse(from) < shown.toMs + STRIP_ROW_MS;

/** The range to save: whole rows around the middle of the screen, and as many more as the calipers need. */
export function stripRange(shown: TimeRange, measurements: Measurement[], stored: TimeRange): TimeRange {
  const tipsMs = measurements.flatMap(({ from, to }) => [Date.parse(from), Date.parse(to)]);
  const fromMs = Math.min(shown.fromMs, ...tipsMs.map((ms) => ms - AROUND_CALIPERS_MS));
  const toMs = Math.max(shown.toMs, ...tipsMs.map((ms) => ms + AROUND_CALIPERS_MS));
  const lengthMs = STRIP_ROW_MS * Math.ceil((toMs - fromMs) / STRIP_ROW_MS);
  const startMs = Math.round(Math.max(stored.fromMs, Math.min((fromMs + toMs - lengthMs) / 2, stored.toMs - lengthMs)));
  return { fromMs: startMs, toMs: Math.min(startMs + lengthMs, Math.max(stored.toMs, ...tipsMs)) };
}

interface Props {
  /** What the calipers measure now, if they are out. */
  current?: Measurement;
  kept: Measurement[];
  onChange(kept: Measurement[]): void;
}

/** Keeps the calipers' readings under their names, for the strip that will be saved. */
export function KeptMeasurements({ current, kept, onChange }: Props) {
  if (!current && kept.length === 0) return null;
  const without = (label?: string) => kept.filter((one) => one.label !== label);
  return (
    <div class="row">
      {current && <span class="muted">Keep for the strip as</span>}
      {current &&
        LABELS.map((label) => (
          <button
            key={label}
            type="button"
            onClick={() => onChange([...without(label), { label, from: current.from, to: current.to }])}
          >
            {label}
          </button>
        ))}
      {kept.map((one) => (
        <button key={one.label} type="button" class="quiet" title="Remove" onClick={() => onChange(without(one.label))}>
          {describeMeasurement(one)} ×
        </button>
      ))}
    </div>
  );
}
