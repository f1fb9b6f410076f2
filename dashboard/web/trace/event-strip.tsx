import { Fragment } from "preact";
import { beginningAndEnd } from "../../../protocol/api/documents.ts";
import type { Alarm } from "../../../protocol/messages/alarm.ts";
import type { TimeRange } from "../../../support/time.ts";
import { duration } from "../format.ts";
import { serverMs } from "../live/clock.ts";
import { NARROW_PX } from "../ui/page.tsx";
import { Strip, stripLengthMs } from "./strip.tsx";

const LEAD_IN_MS = 3000;

/** After this, the bed that the alarm's signal came from may have another patient. */
const movedMsOf = ({ timeline }: Alarm): number => timeline.find(({ type }) => type === "moved")?.atMs ?? Infinity;

/** From a little before an alarm's onset until its condition was over, its patient left the bed, or now. */
export function eventRange(alarm: Alarm): TimeRange {
  const { onsetMs, raisedMs, clearedMs, endedMs } = alarm;
  const overMs = Math.min(clearedMs ?? endedMs ?? serverMs(), movedMsOf(alarm));
  return { fromMs: Math.round(onsetMs - LEAD_IN_MS), toMs: Math.round(Math.max(raisedMs + 1000, overMs)) };
}

interface Props {
  alarm: Alarm;
  range: TimeRange;
  brief?: boolean;
  /** An even number. */
  maxRows?: number;
}

/** An alarm's signal in rows, to the event's end. A long event is shown without its middle. */
export function EventStrip({ alarm, range: { fromMs, toMs }, brief = innerWidth < NARROW_PX, maxRows = 4 }: Props) {
  const rowMs = stripLengthMs(brief);
  // The rows are filled up at the start. What follows the event may be the next patient's signal.
  const rows = Math.min(maxRows, Math.ceil((toMs - fromMs) / rowMs));
  const filled = { fromMs: Math.min(fromMs, toMs - rows * rowMs), toMs };
  const rowEndsMs = beginningAndEnd(filled, maxRows * rowMs).flatMap((part) =>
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
      {toMs >= Math.round(movedMsOf(alarm)) && <p class="notice">The patient then moved to another bed.</p>}
    </>
  );
}
