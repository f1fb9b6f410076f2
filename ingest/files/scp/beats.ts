/** The two steps of SCP-ECG's high compression that depend on where the beats are. Samples are numbered from 1. */
import type { Fields } from "../binary/fields.ts";

/** From the sample `first` to the sample `last`, both included. */
export interface Zone {
  first: number;
  last: number;
}

/** Section 4. */
export interface Beats {
  referenceMs: number;
  /** Where the reference beat was subtracted, and the number of its own sample that lay on each zone's first. */
  subtracted: (Zone & { referenceFirst: number })[];
  /** The QRS complexes, which are never decimated. */
  protectedZones: Zone[];
}

const PROTECTED_ZONE_BYTES = 8;
/** Beats of other types differ from the reference beat, which is not subtracted from them. */
const REFERENCE_TYPE = 0;

export function readBeats(section: Fields): Beats {
  const referenceMs = section.uint16();
  const referenceFiducial = section.uint16();
  const count = section.uint16();
  const subtracted = Array.from({ length: count }).flatMap(() => {
    const type = section.uint16();
    const first = section.uint32();
    const fiducial = section.uint32();
    const last = section.uint32();
    return type === REFERENCE_TYPE ? [{ first, last, referenceFirst: referenceFiducial - (fiducial - first) }] : [];
  });
  const protectedCount = section.bytesLeft >= count * PROTECTED_ZONE_BYTES ? count : 0;
  const protectedZones = Array.from({ length: protectedCount }, () => ({
    first: section.uint32(),
    last: section.uint32(),
  }));
  return { referenceMs, subtracted, protectedZones };
}

/** `values` stored values in a row, each of which is the mean of `factor` samples. */
export interface Run {
  values: number;
  factor: number;
}

/** How a lead is stored, if it is decimated by `factor` outside the protected zones. */
export function runsOf(lead: Zone, protectedZones: Zone[], factor: number): Run[] {
  const runs: Run[] = [];
  let next = lead.first;
  function decimatedBefore(end: number): void {
    // Samples that fill no whole group are stored as they are.
    runs.push({ values: Math.floor((end - next) / factor), factor }, { values: (end - next) % factor, factor: 1 });
  }
  for (const zone of protectedZones) {
    const first = Math.max(zone.first, next);
    const last = Math.min(zone.last, lead.last);
    if (last < first) continue;
    decimatedBefore(first);
    runs.push({ values: last - first + 1, factor: 1 });
    next = last + 1;
  }
  decimatedBefore(lead.last + 1);
  return runs;
}

/**
 * Gives every sample of a lead, by linear interpolation between the middles of the groups. Unlike the standard's
 * decoder it does not smooth the result, which would round off P waves. Samples past the end of `stored` are NaN.
 */
export function interpolate(stored: Int16Array, runs: Run[]): Float64Array {
  const samples = new Float64Array(runs.reduce((sum, { values, factor }) => sum + values * factor, 0));
  let from = 0;
  let at = 0;
  for (const { values, factor } of runs) {
    for (let i = 0; i < values * factor; i++) {
      const place = from + Math.min(values - 1, Math.max(0, (i - (factor - 1) / 2) / factor));
      const before = stored[Math.floor(place)];
      samples[at++] = before + (stored[Math.ceil(place)] - before) * (place % 1);
    }
    from += values;
  }
  return samples;
}

/** Adds the reference beat, in the unit of `samples`, back to a lead from which it was subtracted. */
export function addReferenceBeat(samples: Float64Array, lead: Zone, reference: Float64Array, beats: Beats): void {
  // Zones do not overlap. Starting after the last one keeps a damaged list from taking long.
  let next = lead.first;
  for (const { first, last, referenceFirst } of beats.subtracted.toSorted((a, b) => a.first - b.first)) {
    for (next = Math.max(first, next); next <= Math.min(last, lead.last); next++) {
      samples[next - lead.first] += reference[referenceFirst - 1 + next - first] ?? 0;
    }
  }
}
