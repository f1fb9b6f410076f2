import { execFile } from "node:child_process";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { expect, it, onTestFinished } from "vitest";
import { InProcessBus } from "../../infra/bus/in-process.ts";
import { ProcessReporter } from "../../infra/metrics/process-reporter.ts";
import { frameOf, T0 } from "../../research/fixtures/messages.ts";
import { TestClock } from "../helpers/clock.ts";
import { found, needs } from "../helpers/needs.ts";

const RULES = resolve("infra/prometheus/alerts.yaml");

/** A process's real metrics, on a bus whose faults the test decides. */
async function startProcess(groups = ["analyser", "router", "recorder"]) {
  const faults = { cutOffMs: 0, refuses: false };
  const bus = new InProcessBus();
  const { subscribe, publish } = InProcessBus.prototype;
  bus.subscribe = async (...args) => ({
    ...(await subscribe.apply(bus, args as never)),
    cutOffMs: () => faults.cutOffMs,
  });
  bus.publish = async (...args) => {
    if (faults.refuses) throw new Error("refused");
    if (faults.cutOffMs === 0) await publish.apply(bus, args);
  };
  const reporter = new ProcessReporter(bus, new TestClock(T0));
  onTestFinished(() => bus.close());
  for (const group of groups) await reporter.bus.subscribe("frames", { group, durable: true }, () => {});
  const scrape = () => {
    reporter.bus.report(1000);
    return reporter.metrics({ bus: faults.cutOffMs === 0 });
  };
  const send = () => reporter.bus.publish("frames", [{ type: "frame", body: frameOf("a", T0) }]).catch(() => {});
  return { bus, faults, scrape, send };
}

/** Has Prometheus's own engine read scrapes that are 20 s apart, and fails unless exactly these alerts fire at the end. */
async function expectFiring(scrapes: string[], alerts: string[], up = 1) {
  const samples = scrapes.map(
    (text) => new Map([...text.matchAll(/^(wardbeat_\S+) (\S+)$/gm)].map(([, name, value]) => [name, value])),
  );
  const names = new Set(samples.flatMap((sample) => [...sample.keys()]));
  const series = [...names].map((name) => ({
    series: name,
    values: samples.map((sample) => sample.get(name) ?? "_").join(" "),
  }));
  const test = {
    interval: "20s",
    input_series: [...series, { series: 'up{job="wardbeat"}', values: `${up}x${scrapes.length}` }],
    promql_expr_test: [
      {
        expr: 'group by (alertname) (ALERTS{alertstate="firing"})',
        eval_time: `${20 * (scrapes.length - 1)}s`,
        exp_samples: alerts.map((name) => ({ labels: `{alertname="Wardbeat${name}"}`, value: 1 })),
      },
    ],
  };
  const folder = await mkdtemp(join(tmpdir(), "wardbeat-rules-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  const path = join(folder, "test.json");
  await writeFile(path, JSON.stringify({ rule_files: [RULES], evaluation_interval: "20s", tests: [test] }));
  await promisify(execFile)(found.promtool, ["test", "rules", path]);
}

type Process = Awaited<ReturnType<typeof startProcess>>;
const CASES: { when: string; fire: string[]; groups?: string[]; up?: number; cause?(process: Process): void }[] = [
  { when: "all is well", fire: [] },
  { when: "a process is down", fire: ["ProcessDown"], up: 0 },
  { when: "only a gateway runs", fire: ["NoAnalyser", "NoRouter", "NoRecorder", "FramesNotAnalysed"], groups: [] },
  {
    when: "the consumers crash before their first message",
    fire: ["Unreachable", "AlarmsBehind", "RecorderBehind", "FramesNotAnalysed", "SubscriberFailing"],
    cause: ({ faults }) => Object.assign(faults, { cutOffMs: 61_000 }),
  },
  {
    when: "the bus refuses",
    fire: ["PublishingRefused"],
    cause: ({ faults }) => Object.assign(faults, { refuses: true }),
  },
  { when: "one message is unreadable", fire: ["MessagesMissed"], cause: ({ bus }) => void bus.counts.unreadable++ },
];

it("has every series from the start, so that the first failure is an increase", async () => {
  const text = await (await startProcess()).scrape();
  const analyser = '{subscriber="analyser",topic="frames"}';
  for (const name of ["handled_total", "failures_total", "lag_seconds", "delay_seconds_count"])
    expect(text).toContain(`wardbeat_${name}${analyser} 0\n`);
  for (const name of ["published_total", "refused_total"])
    expect(text).toContain(`wardbeat_${name}{topic="alarms"} 0\n`);
});

needs("promtool").describe("the Prometheus alerts", () => {
  it.each(CASES)("fire $fire when $when", async ({ fire, groups, up, cause }) => {
    const process = await startProcess(groups);
    const scrapes = [await process.scrape()];
    cause?.(process);
    while (scrapes.length < 4) scrapes.push(await process.send().then(process.scrape));
    await expectFiring(scrapes, fire, up);
  });

  it("each have a case in which they fire", async () => {
    const declared = [...(await readFile(RULES, "utf8")).matchAll(/alert: Wardbeat(\w+)/g)].map(([, name]) => name);
    expect(new Set(CASES.flatMap(({ fire }) => fire))).toEqual(new Set(declared));
  });
});
