import { useState } from "preact/hooks";
import { type OwnPhone, PHONE_PATH } from "../../../protocol/api/phones.ts";
import type { TestOutcome } from "../../../protocol/api/routing.ts";
import { api } from "../api.ts";
import { formatShortTime } from "../format.ts";
import { Button } from "../ui/button.tsx";
import { checkRinging, ringing, startRinging, stopRinging, whyUnsupported } from "./subscription.ts";

function doubtOf({ phone, priorities }: OwnPhone): string | undefined {
  if (priorities.length === 0) return "No push channel serves your units. Tell an administrator.";
  if (phone?.state !== "ready") return "It did not confirm its last message. Test it.";
  return undefined;
}

/** Says whether this phone rings while it is locked, and turns that on and off. */
export function RingingControl() {
  const [tested, setTested] = useState<TestOutcome>();
  if (!ringing.value) return null;
  const { wanted, server, failure } = ringing.value;

  if (!wanted) {
    const unsupported = whyUnsupported();
    return (
      <section class="notice row space-between" aria-label="Ringing">
        <p>
          <strong>Silent when locked.</strong> {unsupported}
        </p>
        {!unsupported && <Button onClick={startRinging}>Ring when locked</Button>}
      </section>
    );
  }

  const test = async () => {
    setTested(undefined);
    const outcome = await api.post<TestOutcome>(`${PHONE_PATH}/test`);
    await checkRinging();
    setTested(outcome);
  };
  const doubt = failure ?? (server && doubtOf(server));
  return (
    <section class={doubt ? "problem row space-between" : "row space-between"} aria-label="Ringing">
      <p role="status">
        {doubt || !server?.phone ? (
          <>
            <strong>This phone may not ring.</strong> {doubt}
          </>
        ) : (
          `Rings when locked, until ${formatShortTime(Date.parse(server.phone.until))}.`
        )}
        {tested && (tested.delivered ? " The test arrived." : ` The test failed: ${tested.error}.`)}
      </p>
      <div class="row">
        {server && <Button onClick={test}>Test</Button>}
        <Button onClick={stopRinging}>Turn off</Button>
      </div>
    </section>
  );
}
