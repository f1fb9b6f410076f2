import { Fragment } from "preact";
import { beginningAndEnd } from "../../../protocol/api/documents.ts";
import type { Alarm } from "../../../protocol/messages/alarm.ts";
import type { TimeRange } from "../../../support/time.ts";
import { duration } from "../format.ts";
import { serverMs } from "../live/clock.ts";
import { Strip, stripLengthMs } from "../trace/strip.tsx";
import { NARROW_PX } from "../ui/page.tsx";

const LEAD_IN_MS = 3000;
const MAX_ROWS = 4;

/** From a little before an alarm's onset until its condition was over, or until now. */
export function eventRange({ onsetMs, raisedMs, clearedMs, endedMs }: Alarm): TimeRange {
  const overMs = clearedMs === null ? (endedMs ?? serverMs()) : clearedMs;
  return { fromMs: Math.round(onsetMs - LEAD_IN_MS), toMs: Math.round(Math.max(raisedMs + 1000, overMs)) };
}

/** An alarm's signal in rows, to the event's end. A long event is shown without its middle. */
export function EventStrip({ alarm, range: { fromMs, toMs } }: { alarm: Alarm; range: TimeRange }) {
  const brief = innerWidth < NARROW_PX;
  const rowMs = stripLengthMs(brief);
  // The rows are filled up at the start. What follows the event may be the next patient's signal.
  const filled = { fromMs: toMs - rowMs * Math.ceil((toMs - fromMs) / rowMs), toMs };
  const rowEndsMs = beginningAndEnd(filled, MAX_ROWS * rowMs).flatMap((part) =>
    Array.from({ length: (part.toMs - part.fromMs) / rowMs }, (_, row) => part.fromMs + (row + 1) * rowMs),
  );
  return (
    <>
      {rowEndsMs.map((endMs, row) => {
        const skippedMs = row > 0 ? endMs - rowMs - rowEndsMs[row - 1] : 0;
        return (
          <Fragment key={endMs}>
            {skippedMs > 0 && <p class="notice">{duration(skippedMs)} are left out here. Full disclosure has them.</p>}
            <Strip bed={alarm.sourceBed} onsetMs={alarm.onsetMs} raisedMs={alarm.raisedMs} toMs={endMs} brief={brief} />
          </Fragment>
        );
      })}
    </>
  );
}
