import { signal } from "@preact/signals";
import { type OwnPhone, PHONE_PATH } from "../../../protocol/api/phones.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { api, can } from "../api.ts";

const WORKER_PATH = "/service-worker.js";
const CHECK_EVERY_MS = 30_000;
const BLOCKED = "Notifications are blocked. Allow them for this site in the phone's settings.";

/** Null until it is known. `wanted` is this browser's own setting, which it keeps from one session to the next. */
export const ringing = signal<{ wanted: boolean; server?: OwnPhone; failure?: string } | null>(null);

/** Why this browser cannot take Web Push, or null if it can. */
export function whyUnsupported(): string | null {
  if (!isSecureContext) return "That needs an HTTPS address. Tell an administrator.";
  if ("serviceWorker" in navigator && "PushManager" in window) return null;
  return "On an iPhone, choose Share and then Add to Home Screen, and open Wardbeat from there.";
}

function isBoundTo({ options }: PushSubscription, publicKey: string): boolean {
  const key = String.fromCharCode(...new Uint8Array(options.applicationServerKey ?? new ArrayBuffer(0)));
  return key === atob(publicKey.replaceAll("-", "+").replaceAll("_", "/"));
}

/** Gives this session a working subscription, unless it has one. */
async function subscribe(): Promise<OwnPhone> {
  if (Notification.permission !== "granted") throw new WardbeatError("push-unavailable", BLOCKED);
  const { pushManager } = await navigator.serviceWorker.ready;
  const server = await api.get<OwnPhone>(PHONE_PATH);
  const present = await pushManager.getSubscription();
  if (present) {
    const isKnown = server.phone?.endpoint === present.endpoint;
    const isDead = (isKnown && server.phone?.state === "expired") || !isBoundTo(present, server.publicKey);
    if (isDead) await present.unsubscribe();
    else if (isKnown) return server;
  }
  const subscription = await pushManager
    .subscribe({ userVisibleOnly: true, applicationServerKey: server.publicKey })
    .catch((cause) => {
      throw new WardbeatError("push-unavailable", `The browser could not subscribe: ${cause.message}`, { cause });
    });
  return api.put<OwnPhone>(PHONE_PATH, subscription.toJSON());
}

async function check(): Promise<void> {
  try {
    const wanted = whyUnsupported() === null && (await navigator.serviceWorker.getRegistration()) !== undefined;
    ringing.value = { wanted, server: wanted ? await subscribe() : undefined };
  } catch (error) {
    ringing.value = { wanted: true, failure: (error as Error).message };
  }
}

let lastChange: Promise<unknown> = Promise.resolve();

/** One change at a time, so that a check cannot put back a subscription that is being removed. */
function inTurn(change: () => Promise<void>): Promise<void> {
  const done = lastChange.then(change);
  lastChange = done.catch(() => {});
  return done;
}

export const checkRinging = (): Promise<void> => (can("respond") ? inTurn(check) : Promise.resolve());

export async function startRinging(): Promise<void> {
  // Safari asks only in direct answer to a tap, so this comes first.
  if ((await Notification.requestPermission()) !== "granted") throw new WardbeatError("push-unavailable", BLOCKED);
  await navigator.serviceWorker.register(WORKER_PATH);
  await checkRinging();
}

export const stopRinging = (): Promise<void> =>
  inTurn(async () => {
    await api.delete(PHONE_PATH);
    // This also ends the subscription.
    await (await navigator.serviceWorker.getRegistration())?.unregister();
    await check();
  });

/** An effect for as long as someone is signed in. A phone that was set to ring then rings for them. */
export function keepRinging(): () => void {
  void checkRinging();
  const timer = setInterval(checkRinging, CHECK_EVERY_MS);
  document.addEventListener("visibilitychange", checkRinging);
  return () => {
    clearInterval(timer);
    document.removeEventListener("visibilitychange", checkRinging);
    ringing.value = null;
  };
}
