import { overridesSilentMode, sound } from "../alarms/sound.ts";
import { Button } from "../ui/button.tsx";
import { screenMaySleep } from "./wall.ts";

/** Says what could keep this page quiet that it can neither see nor prevent. */
export function SoundCheck() {
  return (
    <div class="row space-between muted sound-check">
      <p>
        {overridesSilentMode ? "This page sounds in silent mode, but" : "This page"} cannot tell if the volume is down
        {overridesSilentMode ? "" : " or the phone is muted"}.
        {screenMaySleep.value && " Nor can it keep the screen on."}
      </p>
      <Button onClick={() => sound("low")}>Test sound</Button>
    </div>
  );
}
