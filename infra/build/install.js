// Installs the locked dependencies unless they are there. Plain JavaScript, since it runs before anything is installed.
import { execSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const read = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : undefined);
const { packages } = read("package-lock.json");
const wanted = Object.keys({ ...packages[""].dependencies, ...packages[""].devDependencies });
const isInstalled = (folder) => read(`${folder}/package.json`)?.version === packages[folder].version;

if (Number.parseInt(process.versions.node, 10) < 20) {
  console.error(`Wardbeat needs Node 20 or later, and this is ${process.version}.`);
  process.exit(1);
}

// npm writes its hidden lock file last, so an interrupted install lacks it.
if (!existsSync("node_modules/.package-lock.json") || !wanted.every((name) => isInstalled(`node_modules/${name}`))) {
  console.error("Installing dependencies (once)...");
  try {
    // No install script is needed.
    execSync("npm install --include=dev --no-save --ignore-scripts", { stdio: ["ignore", process.stderr, "inherit"] });
  } catch {
    process.exit(1);
  }
}
