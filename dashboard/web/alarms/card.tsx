import type { ComponentChildren } from "preact";
import type { Alarm } from "../../../protocol/messages/alarm.ts";
import { CONDITIONS } from "../../../protocol/messages/conditions.ts";
import { can } from "../api.ts";
import { formatTime } from "../format.ts";
import { bedLabel, isOfOtherUnit } from "../live/ward.ts";
import { EventStrip, eventRange } from "../trace/event-strip.tsx";
import { Strip } from "../trace/strip.tsx";
import { AlarmActions } from "./actions.tsx";
import { alarmClass, alarmStatusText, presentTitle } from "./wording.ts";

export function AlarmTimeline({ alarm }: { alarm: Alarm }) {
  return (
    <ol class="timeline">
      {alarm.timeline.map(({ atMs, text }, index) => (
        <li key={index}>
          <time>{formatTime(atMs)}</time> {text}
        </li>
      ))}
    </ol>
  );
}

/** The present, and under it the worst. A screen reader does not call out each change of the numbers. */
export function AlarmEvidence({ alarm: { evidence, worst, worsened, episodes } }: { alarm: Alarm }) {
  return (
    <div aria-live="off">
      <p class="evidence">
        {worsened && <strong>{worsened.how}. </strong>}
        {evidence.text}
      </p>
      {worst && <p>At its worst: {worst.text}</p>}
      {episodes > 1 && <p>{episodes} episodes</p>}
    </div>
  );
}

/** Shows what made the alarm call: its start, or the moment when it got worse. Once it is over, also its end. */
function AlarmStrip({ alarm }: { alarm: Alarm }) {
  const { worsened } = alarm;
  if (alarm.clearedMs !== null && alarm.bed === alarm.sourceBed) {
    const called = worsened ? { ...alarm, onsetMs: worsened.onsetMs, raisedMs: worsened.signalMs } : alarm;
    return <EventStrip alarm={called} range={eventRange(called)} brief maxRows={2} />;
  }
  if (worsened) return <Strip bed={alarm.bed} onsetMs={worsened.onsetMs} raisedMs={worsened.signalMs} brief />;
  return <Strip bed={alarm.sourceBed} onsetMs={alarm.onsetMs} raisedMs={alarm.raisedMs} brief />;
}

/** An alarm with everything needed to answer it. The buttons are above the strip, so they stay put as it loads. */
export function AlarmCard({ alarm, children }: { alarm: Alarm; children?: ComponentChildren }) {
  const title = `${bedLabel(alarm.bed)} ${presentTitle(alarm)}`;
  const ofOtherUnit = isOfOtherUnit(alarm.bed);
  return (
    <article class={`alarm-card ${alarm.priority}`} aria-label={title}>
      <div class={`row space-between signal ${alarmClass(alarm)}`}>
        <h2>{title}</h2>
        <time>{formatTime(alarm.raisedMs)}</time>
      </div>
      <div class="stack">
        <AlarmEvidence alarm={alarm} />
        {ofOtherUnit && (
          <p class="notice">This bed is not in your units. You are called because its own unit has nobody.</p>
        )}
        {!ofOtherUnit && children}
        <p class="alarm-status">{alarmStatusText(alarm)}</p>
        <AlarmActions alarm={alarm} />
        {can("history") && !CONDITIONS[alarm.kind].technical && !ofOtherUnit && <AlarmStrip alarm={alarm} />}
        <details>
          <summary>What has happened</summary>
          <AlarmTimeline alarm={alarm} />
        </details>
      </div>
    </article>
  );
}
