import { mkdir, writeFile } from "node:fs/promises";
import { join, parse } from "node:path";
import { type Command, Option } from "commander";
import { beatAnnotation, encodeAnnotations } from "../../ingest/files/wfdb/annotations.ts";
import { WardbeatError } from "../../protocol/errors.ts";
import { jsonOf, summaryOf } from "../analyze-output.ts";
import { addFileOptions, type FileFlags, openOptionsOf, reportFailure } from "../file-options.ts";
import { elapsed, Progress } from "../progress.ts";

interface Flags extends FileFlags {
  json?: boolean;
  annotations?: string;
}

/** Not `atr`, which would overwrite a database's reference labels. */
const ANNOTATOR = "wbt";

export function analyzeCommand(program: Command): void {
  const command = program
    .command("analyze")
    .alias("analyse")
    .description("find the beats and conditions in ECG files")
    .argument("<files...>", "WFDB (the .hea file), EDF, HL7 aECG, FHIR, CSV or text")
    .option("--json", "print a line of JSON for each file, with times in seconds")
    .option("--annotations <folder>", `also write each file's beats as the WFDB annotation file RECORD.${ANNOTATOR}`);
  addFileOptions(command)
    .addOption(new Option("--detector <name>", "the beat detector").choices(["default"]))
    .addOption(new Option("--classifier <name>", "the beat classifier").choices(["default"]))
    .addHelpText(
      "after",
      "\nExamples:\n  wardbeat analyze mitdb/100.hea\n  wardbeat analyze strip.csv --rate 250 --json",
    )
    .action(analyze);
}

async function analyze(paths: string[], flags: Flags): Promise<void> {
  const [{ openRecording }, { loadModels }, { analyseRecording }] = await Promise.all([
    import("../../ingest/files/open.ts"),
    import("../../models/runtime.ts"),
    import("../analyse-recording.ts"),
  ]);
  const models = await loadModels();
  const progress = new Progress();
  const annotated = new Set<string>();

  async function analyzeFile(path: string, place: string): Promise<string> {
    const recording = await openRecording(path, openOptionsOf(flags, progress));
    const total = recording.durationMs ? ` of ${elapsed(recording.durationMs)}` : "";
    const findings = await analyseRecording(recording, models, {
      onProgress: (doneMs) => progress.show(`${place}${path}: ${elapsed(doneMs)}${total}`),
    });
    if (findings.durationMs === 0) throw new WardbeatError("file-unsupported", `${path}: there are no samples in it`);
    if (flags.annotations !== undefined) {
      const target = join(flags.annotations, `${recording.name}.${ANNOTATOR}`);
      if (annotated.has(target)) throw new WardbeatError("name-taken", `an earlier file's beats are in ${target}`);
      annotated.add(target);
      await mkdir(flags.annotations, { recursive: true });
      await writeFile(target, encodeAnnotations(findings.beats.map(beatAnnotation), recording.channels[0].rateHz));
    }
    return flags.json ? JSON.stringify(jsonOf(recording, findings)) : summaryOf(recording, findings);
  }

  for (const [index, path] of paths.entries()) {
    try {
      const place = paths.length > 1 ? `[${index + 1}/${paths.length}] ` : "";
      const output = await analyzeFile(path, place).finally(() => progress.clear());
      console.log(index > 0 && !flags.json ? `\n${output}` : output);
    } catch (error) {
      const { code, message } = reportFailure(path, error);
      // The line keeps the other files' lines in their places.
      if (flags.json && paths.length > 1)
        console.log(JSON.stringify({ record: parse(path).name, error: { code, message } }));
    }
  }
}
