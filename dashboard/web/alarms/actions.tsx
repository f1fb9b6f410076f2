import type { Alarm, AlarmKind } from "../../../protocol/messages/alarm.ts";
import { DEFAULT_AUDIO_PAUSE_MS, maxShelveMs } from "../../../protocol/messages/command.ts";
import { CONDITIONS } from "../../../protocol/messages/conditions.ts";
import { isSharedScreen } from "../access/shared-screen.ts";
import { api, can, url } from "../api.ts";
import { duration, formatShortTime } from "../format.ts";
import { nowMs } from "../live/clock.ts";
import { audioPauseOf, statuses } from "../live/state.ts";
import { bedLabel, isOfOtherUnit } from "../live/ward.ts";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Form, Select } from "../ui/form.tsx";
import { askWhoAcknowledges } from "./pin-dialog.tsx";

const SHELVE_MINUTES = [5, 15, 30, 60, 120, 240, 480];

const shelve = (bed: string, kind: AlarmKind, seconds: number) =>
  api.post(url`/v1/beds/${bed}/shelve`, { kind, seconds });

export function AcknowledgeButton({ alarm }: { alarm: Alarm }) {
  if (!can("respond") && !isSharedScreen()) return null;
  if (alarm.endedMs !== null || (alarm.acknowledgedMs !== null && !alarm.calling)) return null;
  // Ignore the second click of a double click. The next alarm's button appears in the same place, so that click would
  // acknowledge an alarm that nobody has seen.
  const acknowledge = ({ detail: clickCount }: MouseEvent) => {
    if (clickCount >= 2) return;
    if (isSharedScreen()) return askWhoAcknowledges(alarm);
    return api.post(url`/v1/alarms/${alarm.id}/acknowledge`);
  };
  return (
    <Button class="acknowledge" onClick={acknowledge}>
      Acknowledge
    </Button>
  );
}

export function AlarmActions({ alarm }: { alarm: Alarm }) {
  if (alarm.endedMs !== null) return null;
  return (
    <div class="row alarm-actions">
      <AcknowledgeButton alarm={alarm} />
      {can("respond") && alarm.calling && alarm.escalation?.tier !== "everyone" && (
        <Button onClick={() => api.post(url`/v1/alarms/${alarm.id}/busy`)}>I'm busy</Button>
      )}
      {can("respond") && maxShelveMs(alarm.kind) > 0 && !isOfOtherUnit(alarm.bed) && (
        <Button onClick={() => askToShelve(alarm)}>Shelve</Button>
      )}
    </div>
  );
}

function askToShelve({ bed, kind }: Alarm): void {
  const choices = SHELVE_MINUTES.filter((minutes) => minutes * 60_000 <= maxShelveMs(kind));
  openDialog(
    `Shelve “${CONDITIONS[kind].label}” on ${bedLabel(bed)}`,
    <Form submit="Shelve" onSubmit={(values) => shelve(bed, kind, values.number("seconds"))}>
      <p>It will be recorded, but call no one until the time is up.</p>
      <Select
        label="For"
        name="seconds"
        options={choices.map((minutes) => [minutes * 60, duration(minutes * 60_000)])}
      />
    </Form>,
  );
}

export function AudioPauseButton({ bed }: { bed: string }) {
  if (!can("respond")) return null;
  const seconds = audioPauseOf(bed) ? 0 : DEFAULT_AUDIO_PAUSE_MS / 1000;
  return (
    <Button onClick={() => api.post(url`/v1/beds/${bed}/audio-pause`, { seconds })}>
      {seconds > 0 ? "Pause audio" : "Resume audio"}
    </Button>
  );
}

/** What is silenced on a bed, and for how long. `full` adds by whom, and a way to undo each shelving. */
export function SilenceTags({ bed, full }: { bed: string; full?: boolean }) {
  const pause = audioPauseOf(bed);
  const shelves = statuses.value.get(bed)?.shelves ?? [];
  return (
    <>
      {pause && (
        <span class="tag warn">
          Audio paused {duration(pause.untilMs - nowMs.value)} {full && `by ${pause.by}`}
        </span>
      )}
      {!full && shelves.length > 0 && <span class="tag warn">{shelves.length} shelved</span>}
      {full &&
        shelves.map(({ kind, untilMs, by }) => (
          <span key={kind} class="row">
            <span class="tag warn">
              {CONDITIONS[kind].label} shelved until {formatShortTime(untilMs)} by {by}
            </span>
            {can("respond") && <Button onClick={() => shelve(bed, kind, 0)}>Unshelve</Button>}
          </span>
        ))}
    </>
  );
}
