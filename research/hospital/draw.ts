import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../support/time.ts";
import type { Dice } from "./dice.ts";
import { type Heart, type Monitor, type Scenario, type Span, WATCH_S, type WardEvents } from "./scenario.ts";
import { STORIES, type Story } from "./stories.ts";

const CLOCK_ERRORS_MS = [1200, 5000, MINUTE_MS, 15 * MINUTE_MS, HOUR_MS, 400 * DAY_MS];
/** A lethal rhythm starts after the analysis has seen this much of its patient, and early enough to be called. */
const SEEN_BEFORE_LETHAL_S = 8;
const LAST_ONSET_S = WATCH_S - 14;
const LAST_DESAT_S = WATCH_S - 25;

function drawSpan(dice: Dice, shortestS: number, longestS: number): Span {
  const fromS = dice.whole(6, 42);
  return { fromS, toS: fromS + dice.whole(shortestS, longestS) };
}

function drawClock(dice: Dice): Monitor["clock"] {
  const drawErrorMs = () => dice.pick([-1, 1]) * dice.pick(CLOCK_ERRORS_MS);
  return {
    errorMs: dice.chance(0.4) ? drawErrorMs() : 0,
    wholeSeconds: dice.chance(0.15),
    set: dice.chance(0.12) ? { atS: dice.whole(8, 45), errorMs: dice.pick([0, drawErrorMs()]) } : undefined,
  };
}

function drawMonitor(dice: Dice, given: Story["monitors"][number]): Monitor {
  const looseLeads = [...(given.looseLeads ?? [])];
  const leads: Monitor["leads"] = looseLeads.length > 0 || dice.chance(0.4) ? ["II", "V1"] : ["II"];
  while (dice.chance(0.2)) looseLeads.push({ ...drawSpan(dice, 2, 25), leads: dice.pick([leads, [dice.pick(leads)]]) });
  const outages: Monitor["outages"] = [];
  while (dice.chance(0.22))
    outages.push({ ...drawSpan(dice, 1, 18), backlog: dice.pick(["first", "beside", "dropped"]) });
  return {
    link: dice.pick(["socket", "socket", "socket", "http", "hl7", "hl7"]),
    token: "bedside",
    lowerCase: dice.chance(0.3),
    rateHz: dice.pick([128, 200, 250]),
    frameS: dice.pick([0.5, 1, 1]),
    idle: dice.pick(["flat", "missing", "nothing"]),
    delayedAtS: dice.chance(0.3) ? Array.from({ length: 6 }, () => dice.whole(1, WATCH_S)) : [],
    clock: drawClock(dice),
    ...given,
    leads,
    looseLeads,
    outages,
  };
}

export function drawScenario(dice: Dice): Scenario {
  const story = dice.pick(Object.keys(STORIES));
  const { monitors, notices } = STORIES[story](dice);
  const connections = monitors.flatMap((monitor) => monitor.connections);
  const patients = 1 + Math.max(...connections.map(({ patient }) => patient));
  // The rates differ, so that a rate shows whose it is.
  const hearts: Heart[] = Array.from({ length: patients }, (_, i) => ({
    seed: dice.whole(1, 1e6),
    bpm: 62 + 32 * i + dice.whole(0, 12),
  }));
  const { patient, fromS, toS } = dice.pick(connections);
  const [earliestS, latestS] = [fromS + SEEN_BEFORE_LETHAL_S, Math.min(toS, LAST_ONSET_S)];
  if (dice.chance(0.75) && earliestS <= latestS) {
    const onsetS = dice.whole(earliestS, latestS);
    hearts[patient].lethal = { kind: dice.pick(["vfib", "asystole"]), fromS: onsetS, toS: onsetS + dice.whole(12, 40) };
  }
  const drawnMonitors = monitors.map((monitor) => drawMonitor(dice, monitor));
  const answerAfterS = dice.pick([1, 5, 25, null]);
  if (!hearts[patient].lethal) hearts[patient].desatFromS = dice.whole(fromS, Math.max(fromS, LAST_DESAT_S));
  return { story, hearts, monitors: drawnMonitors, notices, answerAfterS };
}

export function drawWardEvents(dice: Dice): WardEvents {
  return {
    handoverS: dice.whole(15, 45),
    restart: dice.chance(0.35) ? drawSpan(dice, 1, 6) : undefined,
    clockStep: dice.chance(0.25) ? { atS: dice.whole(8, 45), byMs: dice.pick([-1, 1]) * 5 * MINUTE_MS } : undefined,
  };
}
