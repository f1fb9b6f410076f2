import { setTimeout as sleep } from "node:timers/promises";
import type { RoutingStore } from "../../protocol/api/routing.ts";
import type { Bus, Subscription } from "../../protocol/ports/bus.ts";
import type { Clock } from "../../protocol/ports/clock.ts";
import type { Notifier } from "../../protocol/ports/notifier.ts";
import type { Log } from "../../support/log.ts";
import { PollingCache } from "../../support/polling-cache.ts";
import { RouterCore } from "./core.ts";
import { Dispatcher } from "./dispatcher.ts";
import { EffectSender } from "./effect-sender.ts";

export interface RouterParts {
  bus: Bus;
  store: RoutingStore;
  notifier: Notifier;
  clock: Clock;
  log: Log;
}

const TICK_MS = 500;
const RESEND_EVERY_MS = 1000;
const ANNOUNCE_EVERY_MS = 10_000;
/** Each write makes every process read the ward again, so the baselines of many beds go together. */
const SAVE_BASELINES_EVERY_MS = 10_000;
/** Far enough back to find every open alarm announced, and the results whose alarms a dying router did not publish. */
const REWIND_MS = 3 * ANNOUNCE_EVERY_MS;
/** The longest that starting or closing waits for the store. */
const STORE_WAIT_MS = 3000;

/** The router role: `RouterCore` joined to the bus, the store, the clock and the outside channels. */
export async function startRouter({ bus, store, notifier, clock, log }: RouterParts): Promise<Subscription> {
  const core = new RouterCore(() => clock.nowMs());
  const sender = new EffectSender(bus, store, log);
  const dispatcher = new Dispatcher(notifier, clock, (outcome) => {
    if (outcome.error !== null) log.warn(outcome, "a channel did not take an alarm");
    core.outcome(outcome);
    flush();
  });

  function flush(): void {
    const effects = core.drain();
    for (const delivery of effects.deliveries) dispatcher.send(delivery);
    sender.send(effects);
  }

  const ward: PollingCache = new PollingCache(
    () => store.version(),
    async () => {
      if (ward.version === "") {
        const { alarms, statuses } = await store.restore();
        for (const alarm of alarms) core.adoptAlarm(alarm);
        for (const status of statuses) core.adoptStatus(status);
      }
      core.setWard(await store.snapshot());
      flush();
    },
    log,
  );
  const waitForStore = (work: Promise<void>) => Promise.race([work, sleep(STORE_WAIT_MS, undefined, { ref: false })]);
  await waitForStore(ward.refresh());

  const alarms = await bus.subscribe("alarms", { rewindMs: REWIND_MS }, (messages) => {
    for (const { type, body } of messages) {
      if (type === "alarm") core.adoptAlarm(body);
      else core.adoptStatus(body);
    }
  });
  const results = await bus.subscribe(
    "results",
    { group: "router", rewindMs: REWIND_MS, onRevoked: (beds) => core.revoke(beds) },
    (messages, { rewound }) => {
      for (const { type, body } of messages) {
        try {
          if (type === "result") core.result(body, rewound);
          else core.command(body);
        } catch (err) {
          // Handling it again would fail again, and hold up every other bed.
          log.error({ err, bed: body.bed, type }, "the router set a message aside");
        }
      }
      flush();
    },
  );

  const timers = [
    clock.every(TICK_MS, () => {
      core.tick();
      flush();
      void sender.save(core.unsavedStays(), core.endedStandbys());
    }),
    clock.every(RESEND_EVERY_MS, () => {
      sender.resendAlarms();
      sender.askToWatch(core.unclaimedBeds());
    }),
    clock.every(SAVE_BASELINES_EVERY_MS, () => sender.saveBaselines()),
    clock.every(ANNOUNCE_EVERY_MS, () => core.announce()),
  ];

  return {
    async close() {
      for (const timer of timers) timer.cancel();
      ward.close();
      await results.close();
      await alarms.close();
      dispatcher.close();
      await waitForStore(sender.save([]).then(() => sender.save(core.unsavedStays())));
    },
  };
}
