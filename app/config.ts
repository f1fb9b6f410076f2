import { readFileSync } from "node:fs";
import { isIP } from "node:net";
import { homedir } from "node:os";
import { join } from "node:path";
import { createSecureContext } from "node:tls";
import type { OidcOptions } from "../dashboard/server/sso/provider.ts";
import type { KafkaOptions } from "../infra/bus/kafka/client.ts";
import type { ChartOptions } from "../infra/chart/chart.ts";
import { BROWSER_PUSH_SERVICES } from "../infra/notify/push/allowed-services.ts";
import type { PushOptions } from "../infra/notify/push/service-client.ts";
import type { DatabaseOptions } from "../infra/store/database.ts";
import type { MllpOptions } from "../ingest/hl7/listener.ts";
import type { Retention } from "../protocol/ports/store/review.ts";
import { WardbeatError } from "../support/errors.ts";
import type { MethodFlags } from "./load-methods.ts";
import { oidcOptions } from "./oidc-config.ts";

export const ROLE_NAMES = ["ingest", "analyser", "router", "recorder", "dashboard"] as const;
export type RoleName = (typeof ROLE_NAMES)[number];
export const DEFAULT_PORT = 8080;
const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;
const SASL_MECHANISMS = ["plain", "scram-sha-256", "scram-sha-512"] as const;

/** What the command line may say. */
export interface Flags extends MethodFlags {
  port?: number;
  host?: string;
  dataDir?: string;
  mllpPort?: number;
  roles?: RoleName[];
}

export interface Config
  extends Required<Omit<Flags, "mllpPort" | keyof MethodFlags>>,
    Pick<Flags, "mllpPort">,
    MethodFlags {
  logLevel: (typeof LOG_LEVELS)[number];
  adminToken?: string;
  tls?: { cert: Buffer; key: Buffer };
  /** The reverse proxies whose `X-Forwarded-*` headers are trusted. */
  proxies?: string[];
  mllp: Pick<MllpOptions, "allow" | "tls"> & { processingIds?: string[] };
  /** Without it, the in-process bus. */
  kafka?: KafkaOptions;
  /** Without it, the embedded PostgreSQL in `dataDir`. */
  database?: DatabaseOptions;
  retention: Retention;
  /** Where signed documents can be sent. */
  chart?: ChartOptions;
  push: PushOptions;
  /** Without it, there are only local accounts. */
  oidc?: OidcOptions;
  /** The built pages, if not the package's own. */
  webDir?: string;
}

type Env = Record<string, string | undefined>;

const invalid = (message: string) => new WardbeatError("bad-config", message);

/** Joins flags, environment and defaults, and refuses what cannot work. An empty variable counts as unset. */
export function readConfig(flags: Flags, env: Env = process.env): Config {
  const config: Config = {
    port: flags.port ?? DEFAULT_PORT,
    host: flags.host || "127.0.0.1",
    dataDir: flags.dataDir || join(env.XDG_DATA_HOME || join(homedir(), ".local", "share"), "wardbeat"),
    mllpPort: flags.mllpPort,
    roles: flags.roles ?? [...ROLE_NAMES],
    detector: flags.detector || env.WARDBEAT_DETECTOR || undefined,
    classifier: flags.classifier || env.WARDBEAT_CLASSIFIER || undefined,
    logLevel: readChoice(env, "WARDBEAT_LOG_LEVEL", LOG_LEVELS) ?? "info",
    adminToken: env.WARDBEAT_ADMIN_TOKEN?.trim() || undefined,
    tls: readKeyPair(env, "WARDBEAT_TLS"),
    proxies: readNetworks(env, "WARDBEAT_TRUSTED_PROXIES"),
    mllp: mllpOptions(env),
    kafka: kafkaOptions(env),
    database: databaseOptions(env),
    retention: retention(env),
    chart: chartOptions(env),
    push: pushOptions(env),
    oidc: oidcOptions(env),
  };
  const has = (role: RoleName) => config.roles.includes(role);
  if (!config.kafka && has("ingest") && !has("recorder")) {
    throw invalid(
      "Without Kafka only the recorder makes frames durable. Add it to --roles, or set WARDBEAT_KAFKA_BROKERS.",
    );
  }
  if (config.mllpPort !== undefined && !has("ingest")) throw invalid("--mllp-port needs the ingest role.");
  return config;
}

function retention(env: Env): Retention {
  const name = (kind: string) => `WARDBEAT_KEEP_${kind.toUpperCase()}_DAYS`;
  const kinds = ["waveform", "strips", "beats", "trends"];
  const days = Object.fromEntries(kinds.map((kind) => [kind, readCount(env, name(kind), 36_500)]));
  for (const [longer, shorter] of [
    ["strips", "waveform"],
    ["trends", "beats"],
  ]) {
    if ((days[longer] ?? Infinity) >= (days[shorter] ?? Infinity)) continue;
    throw invalid(`${name(longer)} needs ${name(shorter)} to be set too, and to be no greater.`);
  }
  return days;
}

function mllpOptions(env: Env): Config["mllp"] {
  const keyPair = readKeyPair(env, "WARDBEAT_MLLP_TLS");
  const ca = readNamedFile(env, "WARDBEAT_MLLP_TLS_CA");
  if (ca && !keyPair) throw invalid("WARDBEAT_MLLP_TLS_CA needs WARDBEAT_MLLP_TLS_CERT and WARDBEAT_MLLP_TLS_KEY.");
  const processingIds = (env.WARDBEAT_MLLP_PROCESSING_IDS || "P").split(",").map((id) => id.trim());
  if (!processingIds.every((id) => /^[PTD]$/.test(id)))
    throw invalid("WARDBEAT_MLLP_PROCESSING_IDS must list some of P, T and D, with commas between.");
  return {
    processingIds,
    allow: readNetworks(env, "WARDBEAT_MLLP_ALLOW"),
    tls: keyPair && { ...keyPair, ca },
  };
}

function chartOptions(env: Env): ChartOptions {
  const { WARDBEAT_CHART_HL7_URL: hl7Url, WARDBEAT_CHART_FHIR_URL: fhirUrl } = env;
  const options: ChartOptions = { patientSystem: env.WARDBEAT_CHART_FHIR_PATIENT_SYSTEM || undefined };
  if (hl7Url) {
    if (!/^mllps?:\/\/[^/@?]+:[1-9]\d*\/?(\?|$)/.test(hl7Url) || !URL.canParse(hl7Url))
      throw invalid("WARDBEAT_CHART_HL7_URL must be like mllp://host:2575, or mllps://host:2575 for TLS.");
    const { protocol, hostname, port, searchParams } = new URL(hl7Url);
    options.hl7 = {
      host: hostname.replace(/^\[|\]$/g, ""),
      port: Number(port),
      tls: protocol === "mllps:",
      application: searchParams.get("application") ?? undefined,
      facility: searchParams.get("facility") ?? undefined,
    };
  }
  if (fhirUrl) {
    if (!/^https?:\/\/[^/@?#]+(\/[^?#]*)?$/.test(fhirUrl) || !URL.canParse(fhirUrl))
      throw invalid("WARDBEAT_CHART_FHIR_URL must be a FHIR server's base, like https://host/fhir.");
    const token = env.WARDBEAT_CHART_FHIR_TOKEN?.trim() || undefined;
    if (token && !/^[!-~]+$/.test(token)) throw invalid("WARDBEAT_CHART_FHIR_TOKEN must be one word of ASCII.");
    options.fhir = { url: fhirUrl, token };
  }
  return options;
}

function pushOptions(env: Env): PushOptions {
  const services = env.WARDBEAT_PUSH_SERVICES?.trim()
    ? env.WARDBEAT_PUSH_SERVICES.split(",").map((service) => service.trim())
    : BROWSER_PUSH_SERVICES;
  const stray = services.find((service) => !/^https?:\/\/(\*\.)?[^/@*?#]+\/?$/.test(service) || !URL.canParse(service));
  if (stray !== undefined) throw invalid(`WARDBEAT_PUSH_SERVICES: "${stray}" is not like https://push.example.org.`);
  const contact = env.WARDBEAT_PUSH_CONTACT || "mailto:wardbeat@example.org";
  if (!/^(mailto:\S+@\S+|https:\/\/\S+)$/.test(contact) || !URL.canParse(contact)) {
    throw invalid("WARDBEAT_PUSH_CONTACT must be like mailto:it@example.org, or an https address.");
  }
  const proxy = env.WARDBEAT_PUSH_PROXY || undefined;
  // The value is never echoed: it may hold a password.
  if (proxy && !(/^https?:\/\//.test(proxy) && URL.canParse(proxy))) {
    throw invalid("WARDBEAT_PUSH_PROXY must be like http://proxy.example.org:3128.");
  }
  return { services, contact, proxy };
}

function kafkaOptions(env: Env): KafkaOptions | undefined {
  if (!env.WARDBEAT_KAFKA_BROKERS) return undefined;
  const brokers = env.WARDBEAT_KAFKA_BROKERS.split(",").map((broker) => broker.trim());
  if (!brokers.every((broker) => /^[\w.-]+:\d{1,5}$/.test(broker))) {
    throw invalid("WARDBEAT_KAFKA_BROKERS must be host:port pairs, separated by commas.");
  }
  const prefix = env.WARDBEAT_KAFKA_PREFIX || "wardbeat";
  if (!/^[\w.-]{1,100}$/.test(prefix)) throw invalid("WARDBEAT_KAFKA_PREFIX takes letters, digits, dots and dashes.");
  const mechanism = readChoice(env, "WARDBEAT_KAFKA_SASL", SASL_MECHANISMS);
  const { WARDBEAT_KAFKA_USERNAME: username, WARDBEAT_KAFKA_PASSWORD: password } = env;
  const sasl = mechanism && username && password ? { mechanism, username, password } : undefined;
  if (!sasl && (mechanism || username || password)) {
    throw invalid("Set WARDBEAT_KAFKA_SASL, WARDBEAT_KAFKA_USERNAME and WARDBEAT_KAFKA_PASSWORD together.");
  }
  const partitions = readCount(env, "WARDBEAT_KAFKA_PARTITIONS", 1000);
  const replicas = readCount(env, "WARDBEAT_KAFKA_REPLICAS", 9);
  return { brokers, prefix, sasl, partitions, replicas, tls: clientTls(env, "WARDBEAT_KAFKA_TLS") };
}

function databaseOptions(env: Env): DatabaseOptions | undefined {
  const url = env.WARDBEAT_DATABASE_URL;
  if (!url) return undefined;
  // The value is never echoed: it holds a password.
  if (!/^postgres(ql)?:\/\//.test(url))
    throw invalid("WARDBEAT_DATABASE_URL must be like postgres://user:password@host/db.");
  const tls = clientTls(env, "WARDBEAT_DATABASE_TLS");
  // pg would let the address silently overrule these settings.
  if (tls && /[?&]ssl/.test(url)) throw invalid("Set TLS either in WARDBEAT_DATABASE_URL or by WARDBEAT_DATABASE_TLS.");
  return { url, tls };
}

/** TLS is on if `prefix` says so, or if any of its files is named. */
function clientTls(env: Env, prefix: string): { ca?: Buffer; cert?: Buffer; key?: Buffer } | undefined {
  const setting = readChoice(env, prefix, ["true", "false"]);
  const ca = readNamedFile(env, `${prefix}_CA`);
  const keyPair = readKeyPair(env, prefix);
  return setting === "true" || (!setting && (ca || keyPair)) ? { ca, ...keyPair } : undefined;
}

function readKeyPair(env: Env, prefix: string): Config["tls"] {
  const cert = readNamedFile(env, `${prefix}_CERT`);
  const key = readNamedFile(env, `${prefix}_KEY`);
  if (!cert && !key) return undefined;
  if (!cert || !key) throw invalid(`Set ${prefix}_CERT and ${prefix}_KEY together.`);
  try {
    createSecureContext({ cert, key });
  } catch (error) {
    throw invalid(
      `${prefix}_CERT and ${prefix}_KEY are not a PEM certificate and its key: ${(error as Error).message}`,
    );
  }
  return { cert, key };
}

function readNetworks(env: Env, name: string): string[] | undefined {
  if (!env[name]) return undefined;
  return env[name].split(",").map((entry) => {
    const [network, address = "", prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(entry.trim()) ?? [];
    if (network && isIP(address) && Number(prefix ?? 0) <= (isIP(address) === 6 ? 128 : 32)) return network;
    throw invalid(`${name}: "${entry}" is not like 10.1.2.3 or 10.1.0.0/16.`);
  });
}

function readNamedFile(env: Env, name: string): Buffer | undefined {
  const path = env[name];
  try {
    return path ? readFileSync(path) : undefined;
  } catch (error) {
    throw invalid(`${name} names a file that cannot be read: ${(error as Error).message}`);
  }
}

function readChoice<T extends string>(env: Env, name: string, values: readonly T[]): T | undefined {
  const value = (env[name]?.toLowerCase() || undefined) as T | undefined;
  if (value && !values.includes(value)) throw invalid(`${name} must be one of ${values.join(", ")}, not "${value}".`);
  return value;
}

function readCount(env: Env, name: string, max: number): number | undefined {
  if (!env[name]) return undefined;
  const value = Number(env[name]);
  if (Number.isInteger(value) && value >= 1 && value <= max) return value;
  throw invalid(`${name} must be a whole number from 1 to ${max}, not "${env[name]}".`);
}
