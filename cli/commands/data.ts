import { join } from "node:path";
import { Argument, type Command, Option } from "commander";
import { DATABASES, fetchDatabase, PHYSIONET_URL } from "../../ingest/physionet.ts";
import { Progress } from "../progress.ts";

interface Flags {
  dir: string;
  url: string;
  records?: string[];
}

const TRAINING_NOTE = "Training needs further sets, which this command does not make: docs/training.md lists them.";

export function dataCommand(program: Command): void {
  const listing = Object.entries(DATABASES).map(([name, { title }]) => `  ${name.padEnd(16)}${title}`);
  program
    .command("data")
    .description("get public ECG databases")
    .command("fetch")
    .description("download databases from PhysioNet, to replay or evaluate on")
    .addArgument(new Argument("[databases...]", "see below").choices(Object.keys(DATABASES)).default(["mitdb"]))
    .addOption(
      new Option("--dir <folder>", "each database gets a folder in this").env("WARDBEAT_ECG_DATA").default("ecg-data"),
    )
    .option("--records <list>", "only these records, such as 100,208", (text) => text.split(","))
    .option("--url <url>", "a mirror of PhysioNet's files", PHYSIONET_URL)
    .addHelpText("after", `\nDatabases:\n${listing.join("\n")}\n\n${TRAINING_NOTE}`)
    .action(async (names: string[], { dir, url, records }: Flags) => {
      const progress = new Progress();
      for (const name of names) {
        const folder = join(dir, name);
        const { fetched, kept } = await fetchDatabase(DATABASES[name], folder, {
          baseUrl: url,
          records,
          onProgress: (done, total) => progress.show(`${name}: ${done} of ${total} files`),
        }).finally(() => progress.clear());
        console.log(`${folder}: ${fetched} files fetched, ${kept} already there. Credit: ${DATABASES[name].title}.`);
      }
    });
}
