import type { Channel } from "../../protocol/messages/frame.ts";
import { type Trace, traceEndMs } from "../../protocol/messages/trace.ts";
import { quote } from "../files/errors.ts";
import { channelKey } from "../traces.ts";

/** The samples of one component. `code` is equal for components that are coded as the same signal. */
export interface CodedPart {
  code: string;
  channel: Channel;
}

/** Senders round a period's ends to whole seconds, and a device's rate is not exactly what it states. */
const LENGTH_TOLERANCE = { ms: 1000, share: 0.05 };

const seconds = (ms: number): string => `${Number((ms / 1000).toFixed(1))} s`;

/**
 * Places an Observation's components in time. Those with one code follow each other, as the 10 s parts of an Apple
 * Watch's ECG do. They are leads side by side only if `statedMs`, the length of its period or NaN, says so.
 */
export function placeParts(
  parts: CodedPart[],
  startMs: number,
  statedMs: number,
  warn: (message: string) => void,
): Trace[] {
  const endsMs = new Map<string, number>();
  let repeated: string | undefined;
  const inTurn = parts.map(({ code, channel }) => {
    const key = `${code}\n${channelKey(channel)}`;
    if (endsMs.has(key)) repeated = channel.name;
    const trace = { ...channel, startMs: endsMs.get(key) ?? startMs };
    endsMs.set(key, traceEndMs(trace));
    return trace;
  });
  const sideBySide = parts.map(({ channel }) => ({ ...channel, startMs }));
  const lengthMs = (traces: Trace[]): number => traces.reduce((ms, one) => Math.max(ms, traceEndMs(one) - startMs), 0);
  const errorMs = (traces: Trace[]): number => Math.abs(lengthMs(traces) - statedMs);
  const fits = (traces: Trace[]): boolean =>
    statedMs > 0 && errorMs(traces) <= LENGTH_TOLERANCE.ms + LENGTH_TOLERANCE.share * statedMs;

  if (fits(sideBySide) && errorMs(sideBySide) <= errorMs(inTurn)) return sideBySide;
  if (fits(inTurn)) return inTurn;
  if (repeated) warn(`the components that are coded ${quote(repeated)} were read as parts that follow each other`);
  if (statedMs > 0) {
    warn(`its samples last ${seconds(lengthMs(inTurn))}, and its effectivePeriod ${seconds(statedMs)}: check period`);
  }
  return inTurn;
}
