// Shows pushed alarms while the page is closed. It caches nothing, so a page is never an old one.
// It imports types only: a chunk shared with the pages would make it a module, which older browsers cannot start.
import type * as Access from "../../../../protocol/api/access.ts";
import type * as Phones from "../../../../protocol/api/phones.ts";

declare const self: ServiceWorkerGlobalScope;

const CSRF_HEADER: typeof Access.CSRF_HEADER = "x-wardbeat-request";
const PHONE_PATH: typeof Phones.PHONE_PATH = "/v1/session/phone";
const RECEIPT_PATH: typeof Phones.RECEIPT_PATH = "/v1/session/phone/receipts";
const PAGE_PATH = "/phone";
const TIMEOUT_MS = 10_000;
/** Three pulses and two, twice: the rhythm of a high-priority alarm. */
const VIBRATION_MS = [200, 100, 200, 100, 200, 300, 200, 100, 200, 600, 200, 100, 200, 100, 200, 300, 200, 100, 200];

async function call(method: string, path: string, body?: object): Promise<Response> {
  const response = await fetch(path, {
    method,
    headers: { [CSRF_HEADER]: "1", ...(body && { "content-type": "application/json" }) },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((cause) => {
    throw new Error("The server does not answer.", { cause });
  });
  if (response.ok) return response;
  if (response.status === 401) throw new Error("You are signed out.");
  const refusal = await response.json().catch(() => undefined);
  throw new Error(refusal?.error?.message ?? `The server answered ${response.status}.`);
}

function show(message: Phones.PushMessage, sounds: boolean): Promise<void> {
  const options = {
    body: message.body,
    tag: message.tag,
    data: message,
    timestamp: message.atMs,
    icon: "/icon-192.png",
    badge: "/badge.png",
    requireInteraction: message.rings,
    actions: message.alarmId ? [{ action: "acknowledge", title: "Acknowledge" }] : [],
    ...(sounds ? { renotify: true, silent: false, vibrate: VIBRATION_MS } : { silent: true }),
  };
  return self.registration.showNotification(message.title, options);
}

/** The receipt says that the message is on the screen. So none is sent if the phone refuses to show it. */
async function receive(message: Phones.PushMessage): Promise<void> {
  const shown: Phones.PushMessage | undefined = (await self.registration.getNotifications({ tag: message.tag })).at(
    -1,
  )?.data;
  // Messages may come twice, or out of order. A browser drops a subscription that shows nothing, so each shows something.
  if (shown && (shown.id === message.id || shown.atMs > message.atMs)) await show(shown, false);
  else await show(message, message.rings);
  if (message.rings) await call("POST", RECEIPT_PATH, { id: message.id });
}

/** The notification goes only once the router has the answer. Otherwise it rings again, and says why. */
async function acknowledge(notification: Notification, message: Phones.PushMessage, alarmId: string): Promise<void> {
  try {
    await call("POST", `/v1/alarms/${encodeURIComponent(alarmId)}/acknowledge`);
    notification.close();
  } catch (error) {
    await show({ ...message, body: `NOT acknowledged. ${(error as Error).message}` }, true);
  }
}

async function openPage(notification: Notification): Promise<void> {
  notification.close();
  const pages = await self.clients.matchAll({ type: "window", includeUncontrolled: true });
  const page = pages.find(({ url }) => new URL(url).pathname === PAGE_PATH);
  await (page ? page.focus() : self.clients.openWindow(PAGE_PATH));
}

async function renewSubscription(): Promise<void> {
  const { publicKey, phone }: Phones.OwnPhone = await (await call("GET", PHONE_PATH)).json();
  if (!phone) return;
  const options = { userVisibleOnly: true, applicationServerKey: publicKey };
  await call("PUT", PHONE_PATH, (await self.registration.pushManager.subscribe(options)).toJSON());
}

self.addEventListener("install", () => self.skipWaiting());

self.addEventListener("push", (event) => {
  if (event.data) event.waitUntil(receive(event.data.json()));
});

self.addEventListener("notificationclick", (event) => {
  const { notification, action } = event;
  const message: Phones.PushMessage = notification.data;
  const alarmId = action === "acknowledge" && message.alarmId;
  event.waitUntil(alarmId ? acknowledge(notification, message, alarmId) : openPage(notification));
});

self.addEventListener("pushsubscriptionchange", (event) => event.waitUntil(renewSubscription()));
