import { createDecipheriv, createECDH, createPublicKey, hkdfSync, randomBytes, randomUUID, verify } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingHttpHeaders } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import type { PushOptions } from "../../infra/notify/push/service-client.ts";
import type { PushMessage } from "../../protocol/api/phones.ts";

/** One subscription, with the private key that a browser would hold. */
export class Subscription {
  readonly endpoint: string;
  readonly received: { message: PushMessage; headers: IncomingHttpHeaders }[] = [];
  /** The service's answer to its nth request, from 0. Only with 201 does the message go on to the phone. */
  status: (index: number) => number = () => 201;
  requests = 0;
  onMessage: (message: PushMessage) => unknown = () => {};
  readonly serverKey: string;
  private readonly pair = createECDH("prime256v1");
  private readonly auth = randomBytes(16);

  constructor(origin: string, serverKey: string) {
    this.endpoint = `${origin}/${randomUUID()}`;
    this.serverKey = serverKey;
    this.pair.generateKeys();
  }

  titles(): string[] {
    return this.received.map(({ message }) => message.title);
  }

  toJSON() {
    const keys = { p256dh: this.pair.getPublicKey("base64url"), auth: this.auth.toString("base64url") };
    return { endpoint: this.endpoint, expirationTime: null, keys };
  }

  /** RFC 8291, written apart from the library that encrypts. */
  decrypt(body: Buffer): PushMessage {
    const derive = (key: Buffer, salt: Buffer, info: Buffer | string, length: number) =>
      Buffer.from(hkdfSync("sha256", key, salt, info, length));
    const salt = body.subarray(0, 16);
    const senderKey = body.subarray(21, 21 + body[20]);
    const info = Buffer.concat([Buffer.from("WebPush: info\0"), this.pair.getPublicKey(), senderKey]);
    const secret = derive(this.pair.computeSecret(senderKey), this.auth, info, 32);
    const key = derive(secret, salt, "Content-Encoding: aes128gcm\0", 16);
    const decipher = createDecipheriv("aes-128-gcm", key, derive(secret, salt, "Content-Encoding: nonce\0", 12));
    decipher.setAuthTag(body.subarray(-16));
    const padded = Buffer.concat([decipher.update(body.subarray(21 + body[20], -16)), decipher.final()]);
    return JSON.parse(padded.subarray(0, padded.lastIndexOf(2)).toString());
  }

  /** RFC 8292: a token for this service, signed with the key that the subscription is bound to. */
  isAuthorised(authorization = ""): boolean {
    const [, signed, claims, signature, key] = /^vapid t=([^.]+\.([^.]+))\.([^,]+), k=(.+)$/.exec(authorization) ?? [];
    if (key !== this.serverKey) return false;
    const point = Buffer.from(key, "base64url");
    const [x, y] = [point.subarray(1, 33), point.subarray(33)].map((half) => half.toString("base64url"));
    const publicKey = createPublicKey({ format: "jwk", key: { kty: "EC", crv: "P-256", x, y } });
    const { aud, exp } = JSON.parse(Buffer.from(claims, "base64url").toString());
    const options = { key: publicKey, dsaEncoding: "ieee-p1363" } as const;
    const isSigned = verify("sha256", Buffer.from(signed), options, Buffer.from(signature, "base64url"));
    return isSigned && aud === new URL(this.endpoint).origin && 1000 * exp > Date.now();
  }
}

export type PushService = Awaited<ReturnType<typeof startPushService>>;

/** A push service on loopback, until the test ends. Give its `options` to a ward as `push`. */
export async function startPushService() {
  const subscriptions: Subscription[] = [];
  /** The path of every request, known or not. */
  const paths: string[] = [];
  const server = createServer(async (request, response) => {
    const { url = "", headers } = request;
    paths.push(url);
    const body = await buffer(request).catch(() => undefined);
    const subscription = subscriptions.find(({ endpoint }) => endpoint === origin + url);
    if (!subscription || !body) return void response.writeHead(404).end();
    const status = subscription.isAuthorised(headers.authorization)
      ? subscription.status(subscription.requests++)
      : 403;
    response.writeHead(status, { location: `${origin}/redirected` }).end();
    if (status !== 201) return;
    const message = subscription.decrypt(body);
    subscription.received.push({ message, headers });
    // A test may end, and close its ward or its browser, while a message is on its way.
    await Promise.resolve(subscription.onMessage(message)).catch(() => {});
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const options: PushOptions = { services: [origin], contact: "mailto:it@example.org" };

  function subscribe(serverKey: string): Subscription {
    const subscription = new Subscription(origin, serverKey);
    subscriptions.push(subscription);
    return subscription;
  }
  return { origin, options, paths, subscriptions, subscribe };
}
