import { useEffect, useState } from "preact/hooks";
import { repeatAlarmTone, soundBlocked } from "../alarms/sound.ts";
import { useStayAwake } from "../live/awake.ts";
import { Button } from "../ui/button.tsx";
import { useTitleWarning } from "../ui/page.tsx";

/** Sounds like a lost connection, since it is one. The words stay after the tone has been silenced. */
export function SessionEndedNotice() {
  const [silenced, setSilenced] = useState(false);
  const sounds = !silenced && !soundBlocked.value;
  useEffect(() => (sounds ? repeatAlarmTone("high") : undefined), [sounds]);
  useStayAwake();
  useTitleWarning("Not monitoring");
  return (
    <div class={`session-ended row space-between signal high ${silenced ? "" : "calling"}`} role="alert">
      <p>
        <strong>Your session has ended.</strong> No patient is being watched on this screen.
      </p>
      {!silenced && <Button onClick={() => setSilenced(true)}>Silence</Button>}
    </div>
  );
}
