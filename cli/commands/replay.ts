import { type Command, Option } from "commander";
import { checkBed } from "../../protocol/messages/bed.ts";
import type { Recording } from "../../protocol/ports/recording.ts";
import { isoTime } from "../../support/time.ts";
import { addFileOptions, type FileFlags, openOptionsOf, positiveNumber, reportFailure } from "../file-options.ts";
import { elapsed, Progress } from "../progress.ts";

interface Flags extends FileFlags {
  bed?: string;
  speed: number;
  url?: string;
  keepStamps?: boolean;
}

type FilesByBed = Map<string, { path: string; recording: Recording }[]>;

const HELP = `
The token comes from WARDBEAT_TOKEN (a device's) or WARDBEAT_ADMIN_TOKEN. A demo on this machine needs none.
No sample is stamped in the future, so a fast replay starts in the past and ends at the present.

Examples:
  wardbeat replay mitdb/100.hea mitdb/208.hea
  wardbeat replay holter.edf --bed ICU-7 --speed 60 --url https://station.example.org`;

export function replayCommand(program: Command): void {
  const command = program
    .command("replay")
    .description("stream ECG files to a running ward, as bedside monitors would")
    .argument("<files...>", "any file that `analyze` reads; each gets a bed named after it")
    .option("--bed <id>", "play the files one after another in this bed")
    .option("--speed <n>", "times real time", positiveNumber, 1)
    .option("--keep-stamps", "store the signal at this machine's time, even if the ward's clock differs")
    .addOption(new Option("--url <url>", "the ward (default: the one you last started here)").env("WARDBEAT_URL"));
  addFileOptions(command).addHelpText("after", HELP).action(replayFiles);
}

async function openByBed(paths: string[], flags: Flags, progress: Progress): Promise<FilesByBed> {
  const { openRecording } = await import("../../ingest/files/open.ts");
  const { bedIdFor } = await import("../../app/replay.ts");
  const beds: FilesByBed = new Map();
  const options = openOptionsOf(flags, progress);
  for (const path of paths) {
    try {
      const recording = await openRecording(path, options);
      const bed = flags.bed ?? bedIdFor(recording.name, (id) => beds.has(id));
      if (recording.paced)
        options.onWarning?.(`${path}: it marks the patient as paced. Bed ${bed} keeps its own setting`);
      beds.set(bed, [...(beds.get(bed) ?? []), { path, recording }]);
    } catch (error) {
      reportFailure(path, error);
    }
  }
  return beds;
}

async function replayFiles(paths: string[], flags: Flags): Promise<void> {
  if (flags.bed !== undefined) checkBed(flags.bed);
  const { replay } = await import("../../ingest/replay.ts");
  const { connectToWard } = await import("../../app/replay.ts");
  const progress = new Progress();
  const beds = await openByBed(paths, flags, progress);
  // Each bed has its own connection, because the gateway slows a whole connection when one bed on it sends too fast.
  const playing = [...beds].map(async ([bed, files]) => {
    const names = files.map(({ path }) => path).join(", ");
    const gateway = connectToWard(flags.url, (url, reason) => progress.show(`Waiting for ${url}: ${reason}`));
    // At any other speed the stamps are meant to differ from the present.
    const keepStamps = flags.keepStamps || flags.speed !== 1;
    let totalMs = 0;
    try {
      await replay(
        files.map(({ recording }) => recording),
        {
          speed: flags.speed,
          send: (frame) => gateway.send(bed, frame, { keepStamps }),
          sendVitals: (reading) => gateway.sendVitals(bed, reading, { keepStamps }),
          onStart(startMs, durationMs) {
            totalMs = durationMs;
            console.log(`Replaying ${names} to bed ${bed} at ${gateway.url}, from ${isoTime(startMs)}`);
          },
          onProgress: (doneMs) => progress.show(`Bed ${bed}: ${elapsed(doneMs)} of ${elapsed(totalMs)}`),
        },
      ).finally(() => progress.clear());
      console.log(`Bed ${bed}: ${elapsed(totalMs)} sent and stored`);
    } catch (error) {
      reportFailure(names, error);
    }
    await gateway.close();
  });
  await Promise.all(playing);
}
