import { describe, expect, it } from "vitest";
import { readMonitorAlarms } from "../../../ingest/hl7/monitor-alarms.ts";
import { MonitorAlarms } from "../../../processors/analyser/monitor-alarms.ts";
import { parseMessage } from "../../../protocol/hl7/message.ts";
import { watchNumbers } from "../../helpers/vitals.ts";
import { monitorAlarm } from "../../ingest/hl7/vitals-messages.ts";
import { MONITOR_TIMELINES } from "../analysis/vitals/timelines.ts";

/** The kinds in each of 6 seconds, when the monitor starts an alarm in the second of them and ends it in the fifth. */
async function kindsEachSecond([priority, type]: [string, string]): Promise<string[][]> {
  const alarms = new MonitorAlarms();
  const typeRow = `OBX|7|ST|68485^MDC_ATTR_ALERT_TYPE^MDC|1.7|${type}`;
  const phases = new Map([
    [1000, "start"],
    [4000, "end"],
  ]);
  return (await watchNumbers([[6, { spo2: 97 }]])).seconds.map((second) => {
    const phase = phases.get(second.timeMs);
    const message = phase && parseMessage(monitorAlarm("B1", "9^Pump stopped^99X", phase, priority, typeRow));
    if (message) alarms.hear("monitor", readMonitorAlarms(message), second.timeMs);
    return alarms.join(second, second.timeMs).conditions.map(({ kind }) => kind);
  });
}

describe.each(MONITOR_TIMELINES)("%s", (kind, flags, nearMiss) => {
  it("holds from the monitor's first message to its last", async () => {
    expect(await kindsEachSecond(flags)).toEqual([[], [kind], [kind], [kind], [], []]);
  });

  it("is not raised by its near miss", async () => {
    expect((await kindsEachSecond(nearMiss)).flat()).not.toContain(kind);
  });
});
