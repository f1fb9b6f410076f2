import { Agent as PlainAgent } from "node:http";
import { Agent as TlsAgent } from "node:https";
import { HttpsProxyAgent } from "https-proxy-agent";
import { encrypt, getVapidHeaders } from "web-push";
import type { PhoneRequest, PushKeys, PushMessage } from "../../../protocol/api/phones.ts";
import type { Clock } from "../../../protocol/ports/clock.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { HOUR_MS } from "../../../support/time.ts";
import { post } from "../post.ts";
import { isAllowedEndpoint } from "./allowed-services.ts";

export interface PushOptions {
  /** The origins that a phone's endpoint may have. */
  services: string[];
  /** A `mailto:` or `https:` address, at which a push service can reach whoever runs this server. */
  contact: string;
  /** An HTTP proxy for the way out. */
  proxy?: string;
}

const ENCODING = "aes128gcm";
const ANSWER_WITHIN_MS = 8000;
/** Idle connections are soon closed, because a firewall may drop them without saying so. */
const CONNECTIONS = { keepAlive: true, timeout: 30_000, maxSockets: 64 };
/** A token is valid for 12 hours. It is reused, which spares a signature for each message. */
const REUSE_TOKEN_MS = HOUR_MS;

/** Hands encrypted messages to push services (RFC 8030, 8291 and 8292). */
export class PushServiceClient {
  private readonly options: PushOptions;
  private readonly clock: Clock;
  private readonly agents: Record<string, PlainAgent>;
  private readonly tokensByOrigin = new Map<string, string>();
  private tokensSinceMs = -Infinity;

  constructor(options: PushOptions, clock: Clock) {
    this.options = options;
    this.clock = clock;
    const proxied = options.proxy ? new HttpsProxyAgent(options.proxy, CONNECTIONS) : undefined;
    this.agents = { "http:": proxied ?? new PlainAgent(CONNECTIONS), "https:": proxied ?? new TlsAgent(CONNECTIONS) };
  }

  allows(endpoint: string): boolean {
    return isAllowedEndpoint(endpoint, this.options.services);
  }

  check({ endpoint, keys }: PhoneRequest): void {
    if (!this.allows(endpoint)) {
      const rule = "An administrator can add it to WARDBEAT_PUSH_SERVICES.";
      throw new WardbeatError("bad-subscription", `This browser's push service is not an allowed one. ${rule}`);
    }
    try {
      encrypt(keys.p256dh, keys.auth, "check", ENCODING);
    } catch (cause) {
      throw new WardbeatError("bad-subscription", "The subscription's key is not a P-256 public key.", { cause });
    }
  }

  /** Gives the service's HTTP status. The service drops the message if it cannot deliver it in `keepSeconds`. */
  send({ endpoint, keys }: PhoneRequest, message: PushMessage, keepSeconds: number, own: PushKeys): Promise<number> {
    const { origin, protocol } = new URL(endpoint);
    const { cipherText } = encrypt(keys.p256dh, keys.auth, JSON.stringify(message), ENCODING);
    const headers = {
      authorization: this.token(origin, own),
      "content-encoding": ENCODING,
      "content-type": "application/octet-stream",
      ttl: keepSeconds,
      // A sleeping phone is woken only for high urgency.
      urgency: message.rings ? "high" : "normal",
    };
    return post(endpoint, cipherText, {
      headers,
      agent: this.agents[protocol],
      signal: AbortSignal.timeout(ANSWER_WITHIN_MS),
    });
  }

  close(): void {
    for (const agent of Object.values(this.agents)) agent.destroy();
  }

  private token(origin: string, { publicKey, privateKey }: PushKeys): string {
    if (this.clock.nowMs() - this.tokensSinceMs > REUSE_TOKEN_MS) {
      this.tokensByOrigin.clear();
      this.tokensSinceMs = this.clock.nowMs();
    }
    const token =
      this.tokensByOrigin.get(origin) ??
      getVapidHeaders(origin, this.options.contact, publicKey, privateKey, ENCODING).Authorization;
    this.tokensByOrigin.set(origin, token);
    return token;
  }
}
