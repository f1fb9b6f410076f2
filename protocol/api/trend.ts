import { VITAL_NAMES, type VitalName } from "../messages/vitals.ts";

/** Each vital's mean in a bucket, under its name. */
export type VitalMeans = Record<VitalName, number | null> & {
  /** The lowest and the highest value of each vital that was measured. */
  ranges: Partial<Record<VitalName, [lowest: number, highest: number]>>;
};

export const noVitalMeans = (): VitalMeans => ({
  ...(Object.fromEntries(VITAL_NAMES.map((name) => [name, null])) as Record<VitalName, null>),
  ranges: {},
});

/** One bucket of a trend. Null is a value that was not measured in it. */
export interface TrendPoint extends VitalMeans {
  /** The bucket's start. */
  time: string;
  /** The mean of the rate that was shown each second, in bpm, with its lowest and highest. Asystole counts as 0. */
  heartRate: number | null;
  heartRateMin: number | null;
  heartRateMax: number | null;
  /** How many seconds were analysed, and the shares of them with a good lead and in atrial fibrillation. */
  seconds: number;
  readablePercent: number | null;
  afPercent: number | null;
  /** Counted by the labels that the beats have now. */
  beats: number;
  ventricularBeats: number;
  supraventricularBeats: number;
  /** The means of what is measured once a minute. */
  sdnnMs: number | null;
  rmssdMs: number | null;
  prMs: number | null;
  qrsMs: number | null;
  qtcMs: number | null;
  /** From the minute of the greatest deviation, since a mean would hide a short one. */
  st: { lead: string; levelMv: number }[] | null;
}

/** `GET /v1/{subject}/trends`. Buckets in which nothing was analysed or measured are left out. */
export interface Trend {
  /** Where the buckets count from. */
  from: string;
  to: string;
  bucket: number;
  points: TrendPoint[];
  /** The `cursor` of the next page. */
  next: string | null;
}

const ROUND_BUCKETS_SECONDS = [1, 2, 5, 10, 30, 60, 120, 300, 900, 1800, 3600, 3 * 3600, 6 * 3600, 86_400];

/** The smallest round bucket that cuts a span into no more than `points`. */
export function roundBucketSeconds(spanMs: number, points: number): number {
  const leastSeconds = spanMs / 1000 / points;
  return ROUND_BUCKETS_SECONDS.find((seconds) => seconds >= leastSeconds) ?? 86_400 * Math.ceil(leastSeconds / 86_400);
}
