import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { exportAf } from "./exports/af.ts";
import { exportAtlas } from "./exports/atlas.ts";
import { exportBeats } from "./exports/beats.ts";
import { exportHearts } from "./exports/hearts.ts";
import { exportPacerPulses } from "./exports/pacer-pulses.ts";
import { PUBLISHED_EXPORTS } from "./exports/published.ts";
import { exportSignals } from "./exports/signals.ts";
import { exportStrips } from "./exports/strips.ts";
import { TRAINING_DIR } from "./exports/table.ts";
import { exportWaves } from "./exports/waves.ts";

/** The export that each trainer in trainers/ reads. An export runs the models listed above it, so train in this order. */
const EXPORTS: Record<string, () => Promise<void>> = {
  detector: async () => {
    await exportSignals();
    await exportHearts();
    exportPacerPulses();
  },
  classifier: exportBeats,
  af: exportAf,
  arbiter: exportStrips,
  // It reuses the arbiter's export and networks.
  interference: async () => {},
  delineator: exportWaves,
  atlas: exportAtlas,
  ...PUBLISHED_EXPORTS,
};

const python = process.env.WARDBEAT_PYTHON ?? "python3";
const env = {
  ...process.env,
  PYTHONPATH: fileURLToPath(new URL("trainers", import.meta.url)),
  // These keep glibc from returning each tensor's memory to the system, which costs a fifth of the time.
  MALLOC_MMAP_THRESHOLD_: "1000000000",
  MALLOC_TRIM_THRESHOLD_: "2000000000",
};
const names = process.argv.slice(2);
if (names.length === 0 || !names.every((name) => Object.hasOwn(EXPORTS, name))) {
  console.error(`Usage: npm run train -- MODEL...\nModels: ${Object.keys(EXPORTS).join(", ")}`);
  process.exit(2);
}
for (const name of names) {
  console.error(`Exporting the training data for ${name} to ${TRAINING_DIR}`);
  await EXPORTS[name]();
  const trainer = `${name in PUBLISHED_EXPORTS ? "published." : ""}${name.replaceAll("-", "_")}`;
  const { status, error } = spawnSync(python, ["-m", trainer], { stdio: "inherit", env });
  if (error) console.error(`Python did not start (${error.message}). Set WARDBEAT_PYTHON to its path.`);
  if (status !== 0) process.exit(1);
}
