import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { WebSocket } from "ws";
import { CSRF_HEADER, type Right, ROLE_RIGHTS, type Role, STAFF_ROLES } from "../../../../protocol/api/access.ts";
import { LIVE_PATH } from "../../../../protocol/api/live.ts";
import { beatId } from "../../../../protocol/messages/bed.ts";
import { INGEST_PATH } from "../../../../protocol/ports/intake.ts";
import { conditionOf, frameOf, resultOf } from "../../../../research/fixtures/messages.ts";
import { eventually, raiseAlarm, report, signedIn } from "../../../helpers/staff.ts";
import { frameJson, startWard, type TestWard } from "../../../helpers/ward.ts";

type Headers = Record<string, string>;
interface Route {
  method: string;
  url: string;
  right: string;
  socket: boolean;
}

/** Everything of the unit "closed" has this in its id, and no caller but the admin belongs to that unit. */
const BED = "closed-1";
const NOW_MS = Math.floor(Date.now() / 1000) * 1000;
const HOURS = { from: new Date(NOW_MS).toISOString(), to: new Date(NOW_MS + 3_600_000).toISOString() };
const SHIFT = { staffId: "closed-nurse", unit: "closed", duty: "nurse", beds: [BED], ...HOURS };
/** For routes that can tell the unit only after they have read a valid body. By the end of the path. */
const BODIES: Record<string, object> = {
  assignments: SHIFT,
  "assignments/:id": SHIFT,
  "acknowledge-as": { pin: "2580" },
  mark: { verdict: true },
  label: { type: "pvc" },
  labels: { type: "pvc", shape: 1, modelType: "normal", ...HOURS },
  transfer: { bed: "open-1" },
  standby: { until: null },
  paced: { paced: "yes" },
  ecg: { noEcg: true },
  strips: HOURS,
  reports: HOURS,
  send: { format: "hl7" },
  withdraw: { reason: "Wrong" },
  ":kind": { priority: "off", reason: "Chronic" },
};

const bodyFor = (url: string): object => Object.entries(BODIES).find(([end]) => url.endsWith(`/${end}`))?.[1] ?? {};

let ward: TestWard;
let routes: Route[];
const callers = {} as Record<Role, Headers>;
/** By the word before a path's `:id`. A new kind of id must be added here, or its routes fail the walk. */
const ids: Record<string, string> = { beats: beatId(BED, NOW_MS - 500), profile: "afib" };

beforeAll(async () => {
  ward = await startWard();
  routes = ward.app.guardedRoutes.flatMap(({ method, url, config, websocket }) =>
    [method]
      .flat()
      .map((one) => ({ method: one, url, right: `${config?.right}`, socket: Boolean(websocket) && one === "GET" })),
  );
  await ward.call("PUT", "/v1/units/closed", { name: "Closed" });
  await ward.call("PUT", `/v1/beds/${BED}`, { unit: "closed" });
  await signedIn(ward, "closed-nurse", "clinician", ["closed"]);
  ids.stays = (await ward.call("POST", `/v1/beds/${BED}/admit`, { patient: { name: "closed-patient" } })).body.id;
  ids.assignments = (await ward.call("POST", "/v1/assignments", SHIFT)).body.id;
  await signedIn(ward, "closed-cover", "clinician", ["closed"]);
  const pause = { staffId: "closed-nurse", coverId: "closed-cover", minutes: 60 };
  ids.breaks = (await ward.call("POST", "/v1/units/closed/breaks", pause)).body.id;
  await report(ward, resultOf(BED, NOW_MS, { heldBack: [{ ...conditionOf("vfib", NOW_MS), reason: "Noise." }] }));
  ids.alarms = (await raiseAlarm(ward, BED, "vtach", NOW_MS + 1000)).id;
  ids["held-back"] = `${BED}.vfib.${NOW_MS}`;
  const opened = { name: "closed-file", channels: [], durationMs: null, startedAtMs: null, overlay: null };
  ids.uploads = (await ward.store.uploads.add({ unit: "closed", uploadedBy: "closed-nurse" }, opened)).id;
  await ward.store.waveform.write([frameOf(BED, NOW_MS + 30_000)]);
  ids.documents = (await ward.call("POST", `/v1/beds/${BED}/strips`, HOURS)).body.id;
  await eventually(() => ward.store.alarmHistory.candidate(ids["held-back"]));
  await eventually(() => ward.store.alarmHistory.alarm(ids.alarms));

  for (const role of STAFF_ROLES) callers[role] = (await signedIn(ward, role, role)).headers;
  const { token } = (await ward.call("POST", "/v1/devices", { name: "Monitor", beds: ["open-1"] })).body;
  callers.device = { authorization: `Bearer ${token}` };
});
afterAll(() => ward.close());

function openSocket(path: string, headers: Headers) {
  const socket = new WebSocket(ward.url.replace("http", "ws") + path, { headers }).on("error", () => {});
  const heard: string[] = [];
  socket.on("message", (data) => heard.push(String(data)));
  const status = new Promise<number>((resolve) => {
    socket.on("open", () => resolve(101)).on("unexpected-response", (_, { statusCode }) => resolve(statusCode ?? 0));
  });
  return { socket, heard, status };
}

async function visit({ method, url, socket }: Route, headers: Headers): Promise<{ status: number; text: string }> {
  const path = url
    .replace(":bed", BED)
    .replace(":unit", "closed")
    .replace(/([\w-]+)\/:\w+/g, (_, kind) => `${kind}/${encodeURIComponent(ids[kind] ?? "any")}`);
  if (socket) {
    const opened = openSocket(path, headers);
    const status = await opened.status;
    opened.socket.terminate();
    return { status, text: "" };
  }
  const body = /GET|HEAD/.test(method) ? undefined : JSON.stringify(bodyFor(url));
  const response = await fetch(ward.url + path, {
    method,
    body,
    headers: { ...headers, "content-type": "application/json" },
  });
  return { status: response.status, text: await response.text() };
}

/** The routes that answered otherwise. */
async function deviants(some: Route[], headers: Headers, status: number): Promise<string[]> {
  const found: string[] = [];
  for (const route of some) {
    const answer = await visit(route, headers);
    if (answer.status !== status) found.push(`${route.method} ${route.url}: ${answer.status} ${answer.text}`);
  }
  return found;
}

const guarded = () => routes.filter(({ right }) => right !== "public");
const has = (role: Role, { right }: Route) => right === "signed-in" || ROLE_RIGHTS[role].includes(right as Right);

describe("every route and socket", () => {
  it("is known to the walk, and few of the API's are public", () => {
    expect(routes.filter(({ socket }) => socket).map(({ url }) => url)).toEqual(
      expect.arrayContaining([LIVE_PATH, INGEST_PATH]),
    );
    const open = routes.filter(
      ({ right, url, method }) => right === "public" && url.startsWith("/v1") && method !== "HEAD",
    );
    expect(open.map(({ method, url }) => `${method} ${url}`)).toEqual([
      "POST /v1/session",
      "GET /v1/session/link",
      "GET /v1/setup",
      "POST /v1/setup",
      "GET /v1/session/sso",
      "GET /v1/session/sso/start",
      "GET /v1/session/sso/callback",
    ]);
  });

  it.each<[string, Headers]>([
    ["no credentials", {}],
    ["an unknown token", { authorization: "Bearer wrong" }],
    ["an unknown cookie", { cookie: "wardbeat=wrong", [CSRF_HEADER]: "1" }],
  ])("refuses %s", async (_, headers) => {
    expect(await deviants(guarded(), headers, 401)).toEqual([]);
  });

  it.each(["clinician", "viewer", "wall", "device"] as const)("refuses a %s who lacks its right", async (role) => {
    expect(
      await deviants(
        guarded().filter((route) => !has(role, route)),
        callers[role],
        403,
      ),
    ).toEqual([]);
  });

  it("changes nothing for those who may only look", () => {
    // The search is a POST only to keep a name out of its address.
    const changing = guarded().filter(({ method, url }) => !/GET|HEAD/.test(method) && url !== "/v1/patients/search");
    const allowed = changing.filter((route) => has("viewer", route) && !route.url.startsWith("/v1/session"));
    // This one acts with the rights of whoever enters their PIN.
    expect(allowed.map(({ url }) => url)).toEqual(["/v1/alarms/:id/acknowledge-as"]);
  });

  it.each(["clinician", "viewer", "wall", "device"] as const)("refuses a %s of another unit or bed", async (role) => {
    const aimed = guarded().filter((route) => has(role, route) && /:|assignments/.test(route.url));
    expect(aimed.length).toBeGreaterThan(0);
    expect(await deviants(aimed, callers[role], 403)).toEqual([]);
  });

  it("lists nothing of another unit, and refuses to be asked for it", async () => {
    const lists = guarded().filter(
      (route) => has("clinician", route) && route.method === "GET" && !/:/.test(route.url),
    );
    const telling = async (headers: Headers) => {
      const answers = await Promise.all(lists.map((route) => visit(route, headers)));
      return lists.filter((_, index) => answers[index].text.includes("closed")).map(({ url }) => url);
    };
    expect(await telling(callers.admin)).toEqual(expect.arrayContaining(["/v1/ward", "/v1/alarms", "/v1/held-back"]));
    expect(await telling(callers.clinician)).toEqual([]);
    const asking = lists.flatMap((route) =>
      [`bed=${BED}`, "unit=closed"].map((query) => ({ ...route, url: `${route.url}?${query}` })),
    );
    expect(await deviants(asking, callers.clinician, 403)).toEqual([]);
  });

  it("refuses a cookie that another site's page sent", async () => {
    const acting = guarded().filter(({ method, socket }) => socket || !/GET|HEAD/.test(method));
    expect(await deviants(acting, { ...callers.admin, origin: "https://elsewhere.example" }, 403)).toEqual([]);
    expect(
      await deviants(
        acting.filter(({ socket }) => !socket),
        { cookie: callers.admin.cookie },
        403,
      ),
    ).toEqual([]);
  });
});

describe("an open socket", () => {
  const frame = (bed: string) => JSON.stringify({ bed, ...frameJson(frameOf(bed, Date.now())) });

  it("tells a browser nothing of another unit's bed, even one that it asks for", async () => {
    const [admin, outsider] = [callers.admin, callers.wall].map((headers) =>
      openSocket(LIVE_PATH, { ...headers, origin: ward.url }),
    );
    for (const { socket, status } of [outsider, admin]) {
      expect(await status).toBe(101);
      socket.send(JSON.stringify({ type: "watch", beds: [BED] }));
    }
    await raiseAlarm(ward, BED, "asystole", NOW_MS + 2000);
    await raiseAlarm(ward, "open-1", "asystole");
    await expect.poll(() => admin.heard.join()).toContain(`"result":{"bed":"${BED}"`);
    await expect.poll(() => outsider.heard.join()).toContain("open-1.asystole");
    expect(outsider.heard.join()).not.toContain("closed");

    await ward.call("PUT", "/v1/staff/wall", { name: "wall", role: "wall", units: ["ward"], disabled: true });
    await expect.poll(() => outsider.socket.readyState).toBe(WebSocket.CLOSED);
    admin.socket.terminate();
  });

  it("takes a device's frames for its own beds only, and none once its token is revoked", async () => {
    const { socket, heard, status } = openSocket(INGEST_PATH, callers.device);
    await status;
    const answerTo = async (bed: string) => {
      heard.length = 0;
      socket.send(frame(bed));
      await expect.poll(() => heard.length).toBe(1);
      const { code, type } = JSON.parse(heard[0]);
      return code ?? type;
    };
    expect([await answerTo("open-1"), await answerTo(BED)]).toEqual(["ack", "forbidden"]);
    await ward.call("DELETE", `/v1/devices/${(await ward.call("GET", "/v1/devices")).body.devices[0].id}`);
    expect(await answerTo("open-1")).toBe("unauthenticated");
  });
});
