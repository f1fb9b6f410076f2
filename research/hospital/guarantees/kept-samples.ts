// Guarantee 3: an acknowledged sample is stored, and analysed. Where two samples claim one moment, both are kept and
// someone is told.
import { CONDITIONS } from "../../../protocol/messages/conditions.ts";
import type { Channel } from "../../../protocol/messages/frame.ts";
import { type Ledger, spansWhere, type TrueFrame } from "../ledger.ts";
import { SIDES, WATCH_S, within } from "../scenario.ts";
import { CALL_WITHIN_S, type Verdict, verdict } from "./verdict.ts";

/** Stamps within 2 s of the server stand, and a stamp may have been rounded down to the second. */
const PLACED_WITHIN_MS = 3000;
/** A frame is cut where it begins or ceases to overlap another's samples, and so may lie in this many traces. */
const MAX_PIECES = 3;
/** The analysis of the last frames before a silence is published this long after them. */
const ANALYSED_WITHIN_S = 18;
const RESULT_WITHIN_MS = 2000;
const SAMPLE_BYTES = 2;

interface StoredRun {
  startMs: number;
  rateHz: number;
  bytes: Buffer;
}

/** Frames are looked for by their samples alone, since their times are among the things to be judged. */
function bytesOf({ samples, scale }: Channel): Buffer {
  const steps = new Int16Array(samples.length);
  for (let i = 0; i < samples.length; i++) steps[i] = Math.round(samples[i] / scale);
  return Buffer.from(steps.buffer);
}

/** The times at which these samples start in the store. There are several if they were stored twice. */
function timesOf(stored: StoredRun[], bytes: Buffer): number[] {
  return stored.flatMap(({ startMs, rateHz, bytes: run }) => {
    const timesMs: number[] = [];
    for (let at = run.indexOf(bytes); at >= 0; at = run.indexOf(bytes, at + 1))
      timesMs.push(startMs + ((at / SAMPLE_BYTES) * 1000) / rateHz);
    return timesMs;
  });
}

/** The times of the longest piece of a channel. Empty unless all its samples are stored. */
function find(stored: StoredRun[], channel: Channel): number[] {
  let rest = bytesOf(channel);
  let longest: Buffer = Buffer.alloc(0);
  for (let pieces = 0; pieces < MAX_PIECES && rest.length > 0; pieces++) {
    let length = rest.length;
    while (length > 0 && !stored.some(({ bytes }) => bytes.includes(rest.subarray(0, length)))) length -= SAMPLE_BYTES;
    if (length > longest.length) longest = rest.subarray(0, length);
    rest = rest.subarray(length);
  }
  return rest.length === 0 ? timesOf(stored, longest) : [];
}

const carriesEcg = ({ samples }: Channel) => samples.some((sample) => sample !== 0 && !Number.isNaN(sample));

function verdictOnFrames(duty: string, judged: TrueFrame[], failed: TrueFrame[]): Verdict[] {
  const listed = failed.slice(0, 8).map(({ fromS, monitor }) => `${fromS} s of monitor ${monitor}`);
  return judged.length > 0 ? [verdict(duty, failed.length === 0, `${failed.length} frames: ${listed.join(", ")}`)] : [];
}

function* storedAndAnalysed(ledger: Ledger): Iterable<Verdict> {
  for (const [side, bed] of ledger.finalBeds) {
    const stored = bed.stored.map((trace) => ({ ...trace, bytes: bytesOf(trace) }));
    const frames = ledger.frames.filter(
      (frame) => frame.side === side && frame.patient !== null && frame.acknowledgedS,
    );
    const timesMs = new Map(
      frames.map((frame) => [frame, frame.channels.filter(carriesEcg).map((lead) => find(stored, lead))]),
    );
    const firstLeadMs = (frame: TrueFrame) => timesMs.get(frame)?.[0] ?? [];
    const lost = frames.filter((frame) => timesMs.get(frame)?.some((ofLead) => ofLead.length === 0));
    yield* verdictOnFrames("3: acknowledged samples are stored", frames, lost);

    const kept = frames.filter((frame) => !lost.includes(frame));
    // The server's clock may have been set between a frame's making and its sending, or its resending. Each reading will do.
    const rightMs = ({ fromS, acknowledgedS = 0 }: TrueFrame) =>
      [fromS, acknowledgedS, WATCH_S].map((atS) => ledger.wardMs(atS) - (atS - fromS) * 1000);
    const isNear = (frame: TrueFrame, timeMs: number) =>
      rightMs(frame).some((trueMs) => Math.abs(timeMs - trueMs) <= PLACED_WITHIN_MS);
    // Where a clock could not be measured, its stamps are all that the ward has.
    const mayStand = (frame: TrueFrame, timeMs: number) =>
      Math.abs(timeMs - frame.stampMs) <= PLACED_WITHIN_MS && !ledger.showsItsClock(frame);
    const misplaced = kept.filter(
      (frame) => !firstLeadMs(frame).every((timeMs) => isNear(frame, timeMs) || mayStand(frame, timeMs)),
    );
    yield* verdictOnFrames("4: signal is stored at the time when it was taken", kept, misplaced);

    const due = kept.filter(({ acknowledgedS = 0 }) => acknowledgedS <= WATCH_S - ANALYSED_WITHIN_S);
    const resultsMs = ledger.results.filter((result) => result.side === side).map(({ timeMs }) => timeMs);
    const hasResult = (timeMs: number) => resultsMs.some((resultMs) => Math.abs(resultMs - timeMs) <= RESULT_WITHIN_MS);
    yield* verdictOnFrames(
      "3: acknowledged samples are analysed",
      due,
      due.filter((frame) => !firstLeadMs(frame).some(hasResult)),
    );
  }
}

/** However late VF arrives, it is on record. */
function* lateFibrillation(ledger: Ledger): Iterable<Verdict> {
  for (const [patient, { lethal }] of ledger.scenario.hearts.entries()) {
    if (lethal?.kind !== "vfib") continue;
    const frames = ledger.frames.filter(
      (frame) => frame.patient === patient && (frame.acknowledgedS ?? Infinity) <= WATCH_S - 2,
    );
    const backlog = frames.filter(({ toS, acknowledgedS = 0 }) => acknowledgedS > toS + 1);
    const spans = spansWhere((atS) => within(lethal, atS) && backlog.some((frame) => within(frame, atS)));
    if (!spans.some(({ fromS, toS }) => toS - fromS >= CALL_WITHIN_S)) continue;
    const isOnRecord = ledger.alarmChanges.some(({ alarm }) => alarm.priority === "high");
    yield verdict("3: VF in a backlog raises an alarm", isOnRecord, `from ${spans[0].fromS} s`);
  }
}

function conflicts(ledger: Ledger): Verdict[] {
  return SIDES.flatMap((side) =>
    spansWhere((atS) => ledger.liveEcg(side, atS).length > 1)
      .filter(({ fromS, toS }) => toS - fromS >= CALL_WITHIN_S)
      .map(({ fromS }) => {
        const window = { fromS: 0, toS: fromS + CALL_WITHIN_S };
        const isTold = ledger.called(
          side,
          window,
          ({ kind }) => CONDITIONS[kind].technical && !["no-data", "lead-off"].includes(kind),
        );
        return verdict("3: two devices with ECG on one bed are announced", isTold, `bed ${side} from ${fromS} s`);
      }),
  );
}

export const keptSamples = (ledger: Ledger): Verdict[] => [
  verdict("3: the ward takes every frame and every request of staff", ledger.refusals.length === 0, ledger.refusals[0]),
  ...storedAndAnalysed(ledger),
  ...lateFibrillation(ledger),
  ...conflicts(ledger),
];
