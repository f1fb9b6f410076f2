import { type Command, InvalidArgumentError, Option } from "commander";
import type { OpenOptions } from "../ingest/files/options.ts";
import { millivoltsOfOption } from "../ingest/files/units.ts";
import { PRINTOUT_LAYOUTS } from "../protocol/ports/recording.ts";
import { WardbeatError } from "../support/errors.ts";
import type { Progress } from "./progress.ts";

export interface FileFlags extends Pick<OpenOptions, "unit" | "decimal" | "leads" | "layout" | "numbers"> {
  rate?: number;
  pxPerMm?: number;
  paperSpeed?: number;
  paperGain?: number;
}

export function positiveNumber(text: string): number {
  const value = Number(text.replace(/\s*(hz|x)$/i, ""));
  if (value > 0 && Number.isFinite(value)) return value;
  throw new InvalidArgumentError("It must be a number above zero.");
}

function checkUnit(text: string): string {
  try {
    millivoltsOfOption(text);
    return text;
  } catch (error) {
    throw new InvalidArgumentError((error as Error).message);
  }
}

/** Adds the flags that say how a file is read. */
export function addFileOptions(command: Command): Command {
  return command
    .option("--rate <hz>", "samples a second, for a text file with no time column", positiveNumber)
    .option(
      "--unit <unit>",
      "the ECG's unit, where the file states none or a wrong one: mV, uV, V, or a step such as 4.88uV",
      checkUnit,
    )
    .addOption(new Option("--decimal <mark>", "a text file's decimal mark").choices(["point", "comma"]))
    .option("--leads <list>", "the leads to use, by name or number, such as II,V1", (text) => text.split(","))
    .option("--numbers <file>", "the monitor's numbers for the recording: a WFDB numerics record, or a table")
    .option("--px-per-mm <pixels>", "a picture's scale, if it has no grid", positiveNumber)
    .option("--paper-speed <mm/s>", "a picture's paper speed (default: 25)", positiveNumber)
    .option("--paper-gain <mm/mV>", "a picture's gain (default: its calibration pulse, or 10)", positiveNumber)
    .addOption(new Option("--layout <layout>", "how a picture's rows hold the leads").choices(PRINTOUT_LAYOUTS));
}

/** Each warning is printed once, though a file may be read twice. */
export function openOptionsOf(flags: FileFlags, progress: Progress): OpenOptions {
  const { rate, unit, decimal, leads, layout, numbers, pxPerMm, paperSpeed, paperGain } = flags;
  const printed = new Set<string>();
  const onWarning = (message: string): void => {
    if (!printed.has(message)) progress.note(`wardbeat: note: ${message}`);
    printed.add(message);
  };
  return {
    rateHz: rate,
    unit,
    decimal,
    leads,
    layout,
    numbers,
    pixelsPerMm: pxPerMm,
    speedMmPerS: paperSpeed,
    gainMmPerMv: paperGain,
    onWarning,
  };
}

/** Prints one file's failure and sets the exit code, so that the command can go on with the other files. */
export function reportFailure(path: string, error: unknown): WardbeatError {
  const cause = error instanceof Error ? error.message : String(error);
  const failure = error instanceof WardbeatError ? error : new WardbeatError("internal", cause);
  const named = failure.code.startsWith("file-") ? failure : new WardbeatError(failure.code, `${path}: ${cause}`);
  console.error(`wardbeat: ${named.message}`);
  process.exitCode = 1;
  return named;
}
