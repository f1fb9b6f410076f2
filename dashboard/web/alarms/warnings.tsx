import { useEffect, useState } from "preact/hooks";
import { DEFAULT_AUDIO_PAUSE_MS } from "../../../protocol/messages/command.ts";
import { duration, formatTime, plural } from "../format.ts";
import { useStayAwake } from "../live/awake.ts";
import { nowMs } from "../live/clock.ts";
import { audioPauseOf, lastTick, lostSinceMs } from "../live/state.ts";
import { bedLabel } from "../live/ward.ts";
import { Button } from "../ui/button.tsx";
import { useTitleWarning } from "../ui/page.tsx";
import { useAlarmsInScope } from "./scope.ts";
import { SleptNotice } from "./slept-notice.tsx";
import { repeatAlarmTone, soundBlocked } from "./sound.ts";
import { presentTitle } from "./wording.ts";

const MAX_NAMED_BEDS = 4;

const describeBeds = (beds: string[]): string =>
  beds.length > MAX_NAMED_BEDS ? plural(beds.length, "bed") : beds.map(bedLabel).join(", ");

/** Failures that leave patients unwatched. The screen reports them itself, because the router may be unable to. */
export function systemFaults(): [headline: string, detail: string][] {
  if (lostSinceMs.value !== null) {
    const detail = `Nothing on this screen has been live since ${formatTime(lostSinceMs.value)}. Watch patients at the bedside. Reconnecting…`;
    return [["Connection lost", detail]];
  }
  const { unrouted = [], unanalysed = [] } = lastTick.value ?? {};
  const found: [string, string][] = [];
  if (unrouted.length > 0)
    found.push(["Alarm routing is down", `No alarm can be raised for ${describeBeds(unrouted)}.`]);
  if (unanalysed.length > 0)
    found.push(["Analysis has stopped", `No arrhythmia is being detected for ${describeBeds(unanalysed)}.`]);
  return found;
}

/** Warns of system faults and of blocked sound, and plays the tone of the most urgent fault or alarm. */
export function SystemWarnings() {
  const [pausedUntilMs, setPausedUntilMs] = useState(0);
  const pausedMs = pausedUntilMs - nowMs.value;
  const found = systemFaults();
  const faulty = found.length > 0;
  useEffect(() => setPausedUntilMs(0), [found.map(([headline]) => headline).join()]);

  // While routing or the connection is down, an alarm cannot be acknowledged, so this screen's own audio pause must
  // silence it too.
  const pausedOnThisScreen = (bed: string) =>
    pausedMs > 0 && (lostSinceMs.value !== null || lastTick.value?.unrouted.includes(bed));
  const loudest = useAlarmsInScope().find(
    ({ calling, bed }) => calling && !audioPauseOf(bed) && !pausedOnThisScreen(bed),
  );
  const tone = faulty && pausedMs <= 0 ? "high" : loudest?.priority;
  useEffect(() => (tone && !soundBlocked.value ? repeatAlarmTone(tone) : undefined), [tone, soundBlocked.value]);
  useStayAwake();
  // The title is all that shows of a tab in the background.
  const calling = loudest && `${bedLabel(loudest.bed)} ${presentTitle(loudest)}`;
  useTitleWarning([soundBlocked.value && "Silent", found.at(0)?.[0] ?? calling].filter(Boolean).join(" · "));

  return (
    <>
      {faulty && (
        <div class="fault signal high calling">
          <div role="alert">
            {found.map(([headline, detail]) => (
              <p key={headline}>
                <strong>{headline}.</strong> {detail}
              </p>
            ))}
          </div>
          {pausedMs > 0 ? (
            <span>Audio paused, {duration(pausedMs)} left</span>
          ) : (
            <Button onClick={() => setPausedUntilMs(nowMs.value + DEFAULT_AUDIO_PAUSE_MS)}>Pause audio</Button>
          )}
        </div>
      )}
      <SleptNotice />
      {soundBlocked.value && (
        <button type="button" class="sound-off">
          <strong>Alarms are silent:</strong> this browser blocks sound. Click or tap to turn it on.
        </button>
      )}
    </>
  );
}
