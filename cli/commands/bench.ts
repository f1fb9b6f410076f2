import { type Command, InvalidArgumentError } from "commander";
import type { RoleName } from "../../app/config.ts";
import type { BenchOptions } from "../../research/load/bench.ts";
import { Progress } from "../progress.ts";
import { parseRoles } from "../server-options.ts";
import { whenAskedToStop } from "../shutdown.ts";

const HELP = `
It starts a ward of its own on loopback and removes it afterwards. With WARDBEAT_KAFKA_BROKERS and
WARDBEAT_DATABASE_URL it makes topics and a database of its own there. It exits with 1 if the beds were not held.

Examples:
  wardbeat bench --beds 500 --seconds 600
  wardbeat bench mitdb/*.hea --beds 1000 --processes ingest,dashboard+analyser+analyser+router,recorder`;

const wholeNumberBetween = (min: number, max: number) => (text: string) => {
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
};
const parseProcesses = (text: string): RoleName[][] => text.split("+").map(parseRoles);

export function benchCommand(program: Command): void {
  program
    .command("bench")
    .description("measure how many beds this machine holds, how fast, and at what cost")
    .argument("[files...]", "ECG files for the beds to play (default: simulated patients)")
    .option("--beds <n>", "each sends two leads at 250 Hz, four frames a second", wholeNumberBetween(1, 50_000), 100)
    .option("--seconds <n>", "how long to measure", wholeNumberBetween(1, 7200), 60)
    .option("--warm-up <seconds>", "how long the beds run before that", wholeNumberBetween(1, 600), 20)
    .option(
      "--stations <n>",
      "station sockets, each watching 32 beds (default: enough for all)",
      wholeNumberBetween(1, 2000),
    )
    .option("--beds-per-socket <n>", "how many beds share a connection to the gateway", wholeNumberBetween(1, 1000), 32)
    .option("--floods <n>", "more devices, which send history as fast as they can", wholeNumberBetween(1, 100))
    .option("--processes <roles+roles>", "on Kafka, each process's roles (default: one process a role)", parseProcesses)
    .option("--json", "print the figures as JSON")
    .addHelpText("after", HELP)
    .action(async (files: string[], { json, ...flags }: Omit<BenchOptions, "files"> & { json?: boolean }) => {
      const [{ bench }, { formatResult }] = await Promise.all([
        import("../../research/load/bench.ts"),
        import("../../research/load/result.ts"),
      ]);
      const progress = new Progress();
      const stopping = new AbortController();
      void whenAskedToStop().then(() => stopping.abort());
      const onProgress = (text: string) => progress.show(text);
      const result = await bench({ ...flags, files }, onProgress, stopping.signal).finally(() => progress.clear());
      console.log(json ? JSON.stringify(result) : formatResult(result));
      if (result.failures.length > 0) process.exitCode = 1;
    });
}
