import { type ChildProcess, type ForkOptions, fork } from "node:child_process";
import { createRequire } from "node:module";
import { extname } from "node:path";
import { pathToFileURL } from "node:url";

/**
 * Runs a module in a process of its own, from the source or from the build. `name` has no extension, and is relative
 * to `parentUrl`. Messages may hold typed arrays.
 */
export function forkModule(name: string, parentUrl: string, options: ForkOptions): ChildProcess {
  const extension = extname(parentUrl);
  const loader = () => ["--import", pathToFileURL(createRequire(parentUrl).resolve("tsx")).href];
  return fork(new URL(`${name}${extension}`, parentUrl), {
    execArgv: extension === ".ts" ? loader() : [],
    serialization: "advanced",
    ...options,
  });
}
