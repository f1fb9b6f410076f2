import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, it } from "vitest";

const onPath = (names: string[]) =>
  names
    .flatMap((name) => (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name)))
    .find(existsSync);

/** The headless shell comes first: it draws the same pages for less than half of the processor time. */
const CHROMIUM_NAMES = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"];

/** A test with a browser plays many steps at the real pace. */
const BROWSER_TIMEOUT_MS = 240_000;
const SERVICES_DIR = process.env.WARDBEAT_SERVICES_DIR || "/var/cache/wardbeat-services";

/** Where each outside thing is, or "" if this machine lacks it. */
export const found = {
  /** Broker addresses, separated by commas. */
  kafka: process.env.WARDBEAT_TEST_KAFKA_BROKERS ?? "",
  /** A URL whose user may create databases. Tests use `freshDatabase("timescale")`. */
  timescale: process.env.WARDBEAT_TEST_DATABASE_URL ?? "",
  /** Where `npm run services` has installed its programs, for root to start and break a set of its own. */
  services: process.getuid?.() === 0 && existsSync(join(SERVICES_DIR, "trixie/.installed")) ? SERVICES_DIR : "",
  /** The executable. */
  chromium: process.env.WARDBEAT_CHROMIUM || (onPath(CHROMIUM_NAMES) ?? ""),
  /** These executables are on `PATH`. */
  biosig: onPath(["save2gdf"]) ?? "",
  pgbouncer: onPath(["pgbouncer"]) ?? "",
  promtool: onPath(["promtool"]) ?? "",
  /** An interpreter with the packages of test/requirements.txt. */
  python: process.env.WARDBEAT_PYTHON ?? "",
  /** The folder of ECG data sets. */
  data: process.env.WARDBEAT_ECG_DATA ?? "",
};
export type Need = keyof typeof found;

/**
 * `needs("kafka", "data").describe(name, body)` declares a suite that cannot run everywhere. Where something is
 * missing, the body is never called and the suite is listed at the end of the run. In CI it fails instead.
 */
export function needs(...wanted: Need[]) {
  const missing = wanted.filter((need) => !found[need]).join(", ");
  return {
    describe(name: string, body: () => void | Promise<void>) {
      if (!missing) describe(name, wanted.includes("chromium") ? { timeout: BROWSER_TIMEOUT_MS } : {}, body);
      else if (process.env.CI !== "true") it.skip(`${name} [needs ${missing}]`, () => {});
      else
        it(name, () => {
          throw new Error(`CI may leave no suite out, and this one lacks: ${missing}`);
        });
    },
  };
}
