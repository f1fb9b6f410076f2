import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, posix, sep } from "node:path";
import { describe, expect, it } from "vitest";

/** All of processors/ but the roles. */
const PURE = readdirSync("processors")
  .filter((name) => !["analyser", "router", "recorder"].includes(name))
  .map((name) => `processors/${name}${name.endsWith(".ts") ? "" : "/"}`);

/** What each folder may import besides itself and protocol/. cli/ and test/ may import anything. */
const MAY_IMPORT: Record<string, string[]> = {
  protocol: [],
  ingest: [],
  models: [],
  infra: [],
  processors: ["models/"],
  dashboard: PURE,
};

/** Libraries that stay behind an interface, and the only folder that may know each. */
const KEPT_IN: Record<string, string> = { kafkajs: "infra/bus/kafka/", pg: "infra/", "onnxruntime-node": "models/" };

function faultsOf(file: string, source: string): string[] {
  const [folder] = file.split("/");
  const within = (path: string, prefixes: string[]) => prefixes.some((prefix) => path.startsWith(prefix));
  const allowed = (name: string) => {
    if (name.startsWith("node:"))
      return !within(file, [...PURE, "protocol/", "dashboard/web/"]) || file.includes(".config.");
    if (!name.startsWith(".")) return file.startsWith(KEPT_IN[name] ?? "");
    const path = posix.join(dirname(file), name);
    if (within(file, PURE)) return within(path, [...PURE, "protocol/", "models/"]);
    if (file.startsWith("dashboard/web/") && path.startsWith("dashboard/server/")) return false;
    return within(path, [`${folder}/`, "protocol/", ...MAY_IMPORT[folder]]);
  };
  const names = [...source.matchAll(/(?:\bfrom |^import |\bimport\()"([^"]+)"/gm)].map(([, name]) => name);
  return names.filter((name) => !allowed(name)).map((name) => `${file} imports ${name}`);
}

describe("the layout", () => {
  it.each(Object.keys(MAY_IMPORT))("has %s/ import only what it may", (folder) => {
    const files = readdirSync(folder, { recursive: true, encoding: "utf8" })
      .filter((name) => /\.tsx?$/.test(name) && !name.includes("node_modules"))
      .map((name) => join(folder, name).replaceAll(sep, "/"));
    expect(files).not.toEqual([]);
    expect(files.flatMap((file) => faultsOf(file, readFileSync(file, "utf8")))).toEqual([]);
  });

  it.each([
    ["ingest/a.ts", 'import { x } from "../infra/store/store.ts";'],
    ["dashboard/server/a.ts", 'await import("../../processors/router/core.ts");'],
    ["processors/beats/a.ts", 'import fs from "node:fs";'],
    ["infra/store/a.ts", 'export * from "kafkajs";'],
  ])("would catch %s with %s", (file, source) => {
    expect(faultsOf(file, source)).toHaveLength(1);
  });
});
