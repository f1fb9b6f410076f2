import type { Page, Worker } from "playwright-core";
import type { PushMessage } from "../../protocol/api/phones.ts";
import { press, text } from "./browser.ts";
import type { PushService } from "./push-service.ts";
import { eventually } from "./staff.ts";

export interface ShownNotification {
  title: string;
  body: string;
  silent: boolean;
  actions: string[];
}

/** A browser can subscribe only at its maker's push service, so `PushManager` is led to the test's own. */
const USE_LOCAL_SERVICE = `{
  const present = () => {
    const { json, key } = JSON.parse(localStorage.subscription ?? "{}");
    return json ? {
      endpoint: json.endpoint,
      options: { applicationServerKey: Uint8Array.fromBase64(key, { alphabet: "base64url" }).buffer },
      toJSON: () => json,
      unsubscribe: async () => delete localStorage.subscription,
    } : null;
  };
  PushManager.prototype.getSubscription = async () => present();
  PushManager.prototype.subscribe = async ({ applicationServerKey: key }) => {
    localStorage.subscription ??= JSON.stringify({ key, json: await subscribeLocally(key) });
    return present();
  };
  Object.defineProperty(Notification, "permission", { get: () => "granted" });
}`;

/** The headless shell has no notifications, so there a list stands in for them. A full Chromium shows real ones. */
const USE_LIST_IF_NO_NOTIFICATIONS = `if (Notification.permission !== "granted") {
  const byTag = new Map();
  const { prototype } = ServiceWorkerRegistration;
  prototype.showNotification = async (title, options) => {
    byTag.set(options.tag, { title, ...options, close: () => byTag.delete(options.tag) });
  };
  prototype.getNotifications = async ({ tag } = {}) => [...byTag.values()].filter((one) => (tag ?? one.tag) === one.tag);
}`;

const READ_NOTIFICATIONS = `registration.getNotifications().then((all) => all.map(({ title, body, silent, actions }) => (
  { title, body, silent, actions: actions.map(({ title }) => title) }
)))`;

/** No tool can tap a notification, so the worker is sent the event that a tap makes. */
const tapScript = (title: string) => `registration.getNotifications().then((all) => new Promise((waitUntil) => {
  const notification = all.find(({ title }) => title.includes(${JSON.stringify(title)}));
  const { action } = notification.actions[0];
  dispatchEvent(Object.assign(new Event("notificationclick"), { notification, action, waitUntil }));
}))`;

/**
 * Presses "Ring when locked" on an open phone page. From then on, what `service` gets for it is decrypted and handed to
 * the real service worker, as Chromium's own push client would.
 */
export async function turnRingingOn(page: Page, service: PushService) {
  const context = page.context();
  const { origin } = new URL(page.url());
  // A tab of its own, so that pushes still arrive when the phone page is closed.
  const devTools = await context.newCDPSession(await context.newPage());
  let registrationId = "";
  devTools.on("ServiceWorker.workerRegistrationUpdated", ({ registrations }) => {
    registrationId = registrations.find(({ isDeleted }) => !isDeleted)?.registrationId ?? registrationId;
  });
  await devTools.send("ServiceWorker.enable");
  const deliver = (message: PushMessage) =>
    devTools.send("ServiceWorker.deliverPushMessage", { origin, registrationId, data: JSON.stringify(message) });

  await context.grantPermissions(["notifications"]);
  await context.exposeFunction("subscribeLocally", (serverKey: string) =>
    Object.assign(service.subscribe(serverKey), { onMessage: deliver }).toJSON(),
  );
  await context.addInitScript(USE_LOCAL_SERVICE);
  await page.evaluate(`${USE_LOCAL_SERVICE} undefined`);
  await page.bringToFront();
  await press(page, "Ring when locked");
  await text(page.getByRole("region", { name: "Ringing" })).toContain("Rings when locked");
  const worker: Worker = await eventually(async () => context.serviceWorkers()[0]);
  await worker.evaluate(`${USE_LIST_IF_NO_NOTIFICATIONS} undefined`);

  return {
    worker,
    deliver,
    notifications: () => worker.evaluate<ShownNotification[]>(READ_NOTIFICATIONS),
    /** Taps the button of the notification whose title has this text, and waits until the worker has done. */
    tapButtonOf: (title: string) => worker.evaluate(tapScript(title)),
  };
}
