import { join, parse } from "node:path";
import { type Command, Option } from "commander";
import { FileReport } from "../../app/file-report.ts";
import { loadMethods, type MethodFlags } from "../../app/load-methods.ts";
import { beatAnnotation, encodeAnnotations } from "../../ingest/files/wfdb/annotations.ts";
import { listFileFormats } from "../../protocol/api/file-formats.ts";
import { PACED_SETTINGS, type Paced } from "../../protocol/messages/settings.ts";
import { WardbeatError } from "../../support/errors.ts";
import { jsonOf, summaryOf, vitalsJsonOf } from "../analyze-output.ts";
import { addFileOptions, type FileFlags, openOptionsOf, reportFailure } from "../file-options.ts";
import { addMethodOptions } from "../method-options.ts";
import { OutputFiles } from "../output-files.ts";
import { elapsed, Progress } from "../progress.ts";

interface Flags extends FileFlags, MethodFlags {
  json?: boolean;
  vitals?: boolean;
  paced: Paced;
  annotations?: string;
  overlay?: string;
  report?: string | true;
}

/** Not `atr`, which would overwrite a database's reference labels. */
const ANNOTATOR = "wbt";

export function analyzeCommand(program: Command): void {
  const command = program
    .command("analyze")
    .alias("analyse")
    .description("find the beats and conditions in ECG files")
    .argument("<files...>", listFileFormats("help"))
    .option("--json", "print a line of JSON for each file, with times in seconds")
    .addOption(new Option("--vitals", "with --json, also list the vitals of each second").implies({ json: true }))
    .addOption(
      new Option("--paced <answer>", "whether the patient has a pacemaker").choices(PACED_SETTINGS).default("unknown"),
    )
    .option(
      "--report [path]",
      "also write a printable summary: to a file named *.html, or as RECORD.html in a folder (default: .)",
    )
    .option("--overlay <folder>", "also write each picture with its traces drawn over it, as NAME.overlay.png")
    .option("--annotations <folder>", `also write each file's beats as the WFDB annotation file RECORD.${ANNOTATOR}`);
  addMethodOptions(addFileOptions(command))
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
    import("../../app/analyse-recording.ts"),
  ]);
  const models = await loadModels();
  const methods = await loadMethods(flags);
  const progress = new Progress();
  const files = new OutputFiles((path) => `an earlier file's results are in ${path}`);

  async function analyzeFile(path: string, counter: string): Promise<string> {
    const options = openOptionsOf(flags, progress);
    let hasOverlay = false;
    const writeOverlay = (png: Uint8Array) => {
      hasOverlay = true;
      return files.write(flags.overlay as string, `${parse(path).name}.overlay.png`, png);
    };
    const recording = await openRecording(path, { ...options, onOverlay: flags.overlay ? writeOverlay : undefined });
    const total = recording.durationMs ? ` of ${elapsed(recording.durationMs)}` : "";
    const report = new FileReport();
    const vitals: ReturnType<typeof vitalsJsonOf>[] = [];
    const findings = await analyseRecording(recording, models, {
      ...methods,
      paced: flags.paced,
      onSecond(second) {
        report.take(second);
        if (flags.vitals) vitals.push(vitalsJsonOf(second));
      },
      onProgress: (doneMs) => progress.show(`${counter}${path}: ${elapsed(doneMs)}${total}`),
    });
    if (findings.durationMs === 0) throw new WardbeatError("file-unsupported", `${path}: there are no samples in it`);
    if (flags.overlay && !hasOverlay)
      findings.notes.push(`${path}: the file is not a printout, so --overlay does not apply to it`);
    for (const note of findings.notes) options.onWarning?.(note);
    if (flags.annotations !== undefined) {
      const bytes = encodeAnnotations(findings.beats.map(beatAnnotation), recording.channels[0]?.rateHz ?? 1);
      await files.write(flags.annotations, `${recording.name}.${ANNOTATOR}`, bytes);
    }
    if (flags.report !== undefined) {
      const destination = flags.report === true ? "." : String(flags.report);
      const { dir, base } = parse(
        /\.html?$/i.test(destination) ? destination : join(destination, `${recording.name}.html`),
      );
      await files.write(dir || ".", base, Buffer.from(await report.render(recording, findings)));
      progress.note(`wardbeat: the report is in ${join(dir, base)}`);
    }
    const figures = await report.summarise(recording, findings);
    return flags.json
      ? JSON.stringify({
          ...jsonOf(recording, findings, figures),
          ...(flags.vitals && { vitals: vitals.filter(({ time }) => time * 1000 < findings.durationMs + 1) }),
        })
      : summaryOf(recording, findings, figures);
  }

  for (const [index, path] of paths.entries()) {
    try {
      const counter = paths.length > 1 ? `[${index + 1}/${paths.length}] ` : "";
      const output = await analyzeFile(path, counter).finally(() => progress.clear());
      console.log(index > 0 && !flags.json ? `\n${output}` : output);
    } catch (error) {
      const { code, message } = reportFailure(path, error);
      // A failed file gets a line too, so that the nth line always belongs to the nth file.
      if (flags.json && paths.length > 1)
        console.log(JSON.stringify({ record: parse(path).name, error: { code, message } }));
    }
  }
}
