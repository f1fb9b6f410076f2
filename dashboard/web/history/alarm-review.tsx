import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { AlarmPage, AlarmView, ListedAlarm } from "../../../protocol/api/alarm-history.ts";
import { CONDITIONS } from "../../../protocol/messages/conditions.ts";
import { AlarmEvidence, AlarmTimeline } from "../alarms/card.tsx";
import { alarmTitle } from "../alarms/wording.ts";
import { api, can, type Query, url, withQuery } from "../api.ts";
import { formatDateTime } from "../format.ts";
import { bedLabel } from "../live/ward.ts";
import { openSaveStrip } from "../review/documents/save-strip.tsx";
import { MomentLink, patientLabel } from "../review/links.tsx";
import { EventStrip, eventRange } from "../trace/event-strip.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { useKeys } from "../ui/keys.tsx";
import { MarkForm, MarkTag } from "./mark.tsx";

/** The alarms to step through. It grows page by page, and keeps an alarm that its new mark takes out of the filter. */
export interface AlarmQueue extends Pick<AlarmPage, "alarms" | "next"> {
  query: Query;
  onMarked(): void;
}

/** Opens one alarm of the queue. `said` tells what was just done. */
export function reviewAlarm(queue: AlarmQueue, index: number, said = ""): void {
  const alarm = queue.alarms[index];
  openDialog(
    `${bedLabel(alarm.bed)} ${alarmTitle(alarm)}, ${formatDateTime(alarm.raisedMs)}`,
    <AlarmReview queue={queue} index={index} said={said} />,
  );
}

async function withNextPage(queue: AlarmQueue): Promise<AlarmQueue> {
  const { alarms, next } = await api.get<AlarmPage>(withQuery("/v1/alarms", { ...queue.query, cursor: queue.next }));
  return { ...queue, alarms: [...queue.alarms, ...alarms], next };
}

function AlarmReview({ queue, index, said }: { queue: AlarmQueue; index: number; said: string }) {
  const alarm: ListedAlarm = queue.alarms[index];
  const path = url`/v1/alarms/${alarm.id}`;
  const [range] = useState(() => eventRange(alarm));
  const [problem, setProblem] = useState("");
  const toolbar = useRef<HTMLDivElement>(null);
  const state = useRef({ busy: false, open: true }).current;
  useLayoutEffect(() => {
    // The dialog is about to put the focus in the form, where keys would be typed.
    queueMicrotask(() => toolbar.current?.focus());
    return () => {
      state.open = false;
    };
  }, []);

  /** A key that comes while the last one is at work is dropped, so that no alarm is marked unseen. */
  const oneAtATime = (work: () => Promise<void>) => async () => {
    if (state.busy) return;
    state.busy = true;
    await work().catch((error) => setProblem(error.message));
    state.busy = false;
  };
  async function step(from: AlarmQueue, by: 1 | -1, done = ""): Promise<void> {
    const grown = index + by === from.alarms.length && from.next ? await withNextPage(from) : from;
    if (!state.open) return;
    if (grown.alarms[index + by]) reviewAlarm(grown, index + by, done);
    else reviewAlarm(grown, index, `${done} This is the ${by > 0 ? "last" : "first"} alarm.`);
  }
  async function mark(verdict: boolean | null): Promise<void> {
    const { mark } = await api.put<AlarmView>(`${path}/mark`, { verdict, note: alarm.mark?.note });
    queue.onMarked();
    const done = `${alarmTitle(alarm)} on ${bedLabel(alarm.bed)} is ${verdict === null ? "not marked" : `marked ${verdict}`}.`;
    await step({ ...queue, alarms: queue.alarms.with(index, { ...alarm, mark }) }, 1, done);
  }
  const saveStrip = () =>
    openSaveStrip({ path: url`/v1/beds/${alarm.sourceBed}`, range, title: CONDITIONS[alarm.kind].label });

  const previous = oneAtATime(() => step(queue, -1));
  const next = oneAtATime(() => step(queue, 1));
  const careActions: [label: string, key: string, act: () => unknown][] = [
    ["True", "T", oneAtATime(() => mark(true))],
    ["False", "F", oneAtATime(() => mark(false))],
    ["Unmark", "U", oneAtATime(() => mark(null))],
    ["Save strip", "S", saveStrip],
  ];
  const actions: typeof careActions = [
    ["Previous", "K", previous],
    ["Next", "J", next],
    ...(can("care") ? careActions : []),
  ];
  const byKey = Object.fromEntries(actions.map(([, key, act]) => [key.toLowerCase(), act]));
  useKeys({ ...byKey, arrowleft: previous, arrowright: next }, { inDialog: true });

  return (
    <>
      <div ref={toolbar} class="row alarm-steps" tabIndex={-1}>
        {actions.map(([label, key, act]) => (
          <button key={key} type="button" aria-keyshortcuts={key} onClick={act}>
            {label}
          </button>
        ))}
        <span class="muted" role="status">
          {index + 1} of {queue.alarms.length}
          {queue.next && " or more"}. {said}
        </span>
      </div>
      {problem && (
        <p class="problem" role="alert">
          {problem}
        </p>
      )}
      <p class="row">
        {alarm.stay && <b>{patientLabel(alarm.stay.patient)}</b>}
        <MarkTag mark={alarm.mark} />
        <MomentLink {...alarm} bed={alarm.sourceBed} stayId={alarm.stay?.id} />
      </p>
      <AlarmEvidence alarm={alarm} />
      <EventStrip alarm={alarm} range={range} />
      <AlarmTimeline alarm={alarm} />
      <MarkForm path={path} mark={alarm.mark} onSaved={queue.onMarked} />
    </>
  );
}
