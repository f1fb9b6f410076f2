import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Command } from "commander";
import { type Config, type Flags, readConfig } from "../../app/config.ts";
import { announceLocalServer } from "../../app/local-server.ts";
import { WardbeatError } from "../../support/errors.ts";
import { addServerOptions } from "../server-options.ts";
import { exitSoon, whenAskedToStop } from "../shutdown.ts";

export function demoCommand(program: Command): void {
  addServerOptions(
    program.command("demo").description("run a ward of simulated patients, and print a link to its station"),
  )
    .option("--data-dir <dir>", "keep the demo's data here (default: a temporary folder, deleted at the end)")
    .option("--open", "open the link in a browser")
    .action(async (flags: Flags & { open?: boolean }) => {
      // Simulated patients must never land in a real ward's bus or database.
      const env = { WARDBEAT_LOG_LEVEL: "warn", ...process.env, WARDBEAT_KAFKA_BROKERS: "", WARDBEAT_DATABASE_URL: "" };
      const config = readConfig(flags, env);
      config.adminToken ??= randomBytes(24).toString("base64url");
      const stopped = whenAskedToStop();
      if (!flags.dataDir) config.dataDir = await mkdtemp(join(tmpdir(), "wardbeat-demo-"));
      try {
        await runDemo(config, flags, stopped);
      } finally {
        if (!flags.dataDir) await rm(config.dataDir, { recursive: true, force: true });
        exitSoon();
      }
    });
}

async function runDemo(config: Config, flags: Flags & { open?: boolean }, stopped: Promise<void>): Promise<void> {
  console.error("Starting a ward of simulated patients...");
  const [{ startServer }, { startDemo }, { DEMO_PIN }] = await Promise.all([
    import("../../app/server.ts"),
    import("../../app/demo/ward.ts"),
    import("../../app/demo/staff.ts"),
  ]);
  const server = await startServer(config).catch((error) => {
    const mayUseAnotherPort =
      flags.port === undefined && error instanceof WardbeatError && error.code === "port-in-use";
    if (mayUseAnotherPort) return startServer({ ...config, port: 0 });
    throw error;
  });
  try {
    announceLocalServer({ url: server.url, token: process.env.WARDBEAT_ADMIN_TOKEN ? undefined : config.adminToken });
    const { link, phones, sharedLink } = await startDemo(server);
    console.log(`\nThe station is at\n\n  ${link}\n`);
    console.log(
      "Leave the red alarm on ICU-03 unanswered to see it escalate. The nurses' phones (use a private window):\n",
    );
    for (const phone of phones) console.log(`  ${phone.name}: ${phone.link}`);
    console.log(`\nA shared station, where either nurse answers with the PIN ${DEMO_PIN}:\n\n  ${sharedLink}`);
    console.log("\nAdd a recording of your own with");
    // In a checkout, the command is not on the path.
    const command = process.env.npm_package_name === "wardbeat" ? "npm run wardbeat --" : "wardbeat";
    console.log(`\n  ${command} replay FILE\n\nCtrl-C stops the demo.`);
    if (flags.open) openInBrowser(link);
    await stopped;
  } finally {
    await server.close();
  }
}

function browserCommand(platform: NodeJS.Platform): string[] {
  if (platform === "win32") return ["rundll32", "url.dll,FileProtocolHandler"];
  return [platform === "darwin" ? "open" : "xdg-open"];
}

function openInBrowser(link: string): void {
  const { platform, env } = process;
  // Without a display, xdg-open would start a text browser or nothing. The link is printed anyway.
  if (platform === "linux" && !env.DISPLAY && !env.WAYLAND_DISPLAY) return;
  const [program, ...args] = browserCommand(platform);
  spawn(program, [...args, link], { stdio: "ignore", detached: true })
    .on("error", () => {})
    .unref();
}
