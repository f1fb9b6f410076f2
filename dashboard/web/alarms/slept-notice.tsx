import { useEffect } from "preact/hooks";
import { Link } from "wouter-preact";
import { MINUTE_MS } from "../../../support/time.ts";
import { can } from "../api.ts";
import { duration, formatShortTime } from "../format.ts";
import { slept, useSleepDetection } from "../live/awake.ts";
import { nowMs } from "../live/clock.ts";
import { Button } from "../ui/button.tsx";
import { sound, soundBlocked } from "./sound.ts";

/** Nobody may be there to dismiss it. */
const SHOWN_MS = 15 * MINUTE_MS;

const dismiss = () => {
  slept.value = null;
};

/** A sleeping page can say nothing, so it says so when it wakes. */
export function SleptNotice() {
  useSleepDetection();
  const sleep = slept.value;
  useEffect(() => {
    if (!sleep) return;
    if (!soundBlocked.peek()) sound("low");
    const timer = setInterval(() => document.hidden || dismiss(), SHOWN_MS);
    return () => clearInterval(timer);
  }, [sleep]);
  if (!sleep) return null;
  // Worked out anew each second, because the page's copy of the server's time is wrong until the next tick.
  const wokeMs = nowMs.value - (Date.now() - sleep.wokeMs);
  return (
    <div class="notice slept row space-between">
      <p role="status">
        <strong>
          This screen was asleep {sleep.forMs !== null && `for ${duration(sleep.forMs)}, `}until{" "}
          {formatShortTime(wokeMs)}.
        </strong>{" "}
        It sounded no alarm in that time. {can("history") && <Link href="/alarms">See what was raised.</Link>}
      </p>
      <Button onClick={dismiss}>Dismiss</Button>
    </div>
  );
}
