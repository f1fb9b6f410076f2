import { afterEach, beforeEach, describe, expect, it } from "vitest";
import type { AuditEntry } from "../../../../protocol/api/access.ts";
import { DAY_MS } from "../../../../support/time.ts";
import { TestClock } from "../../../helpers/clock.ts";
import { query } from "../../../helpers/database.ts";
import { raiseAlarm, signedIn } from "../../../helpers/staff.ts";
import { startWard, type TestWard } from "../../../helpers/ward.ts";

type Screen = Awaited<ReturnType<typeof signedIn>>;
const PIN = "7391";
const BADGE = "04a1b2c3d4";

let ward: TestWard;
let clock: TestClock;
let station: Screen;
let ann: Screen;
let alarmId: string;

const answer = (proof: object, screen = station) => screen.call("POST", `/v1/alarms/${alarmId}/acknowledge-as`, proof);
const audited = async (action: string): Promise<AuditEntry[]> =>
  (await ward.call("GET", `/v1/audit?action=${action}`)).body.entries;
const isCalling = async () => (await ward.call("GET", `/v1/alarms/${alarmId}`)).body.calling;

beforeEach(async () => {
  clock = new TestClock();
  ward = await startWard({ clock, roles: ["recorder", "dashboard", "router"] });
  station = await signedIn(ward, "station", "wall");
  ann = await signedIn(ward, "ann", "clinician");
  const { body } = await ann.call("PUT", "/v1/session/pin", { pin: PIN, badge: BADGE });
  expect(body).toEqual({ hasPin: true, hasBadge: true });
  alarmId = (await raiseAlarm(ward, "B1", "asystole")).id;
});
afterEach(() => ward.close());

describe("at a shared station", () => {
  it("a PIN acknowledges under its holder's name, long after their own session, and gives the station no right", async () => {
    await clock.jump(2 * DAY_MS);
    expect((await ann.call("GET", "/v1/session")).status).toBe(401);
    const answered = await answer({ staffId: "ann", pin: PIN });
    expect(answered.body).toMatchObject({ acknowledgedBy: "ann", calling: false });
    expect(answered.headers.getSetCookie()).toEqual([]);
    expect(await audited("acknowledge")).toMatchObject([
      { actor: "ann", bed: "B1", detail: { alarm: alarmId, by: "pin", station: "station" } },
    ]);
    expect((await station.call("POST", `/v1/alarms/${alarmId}/acknowledge`)).status).toBe(403);
    expect((await ward.call("POST", "/v1/session", { username: "ann", password: PIN }, null)).status).toBe(401);
  });

  it("a badge needs no name, and a PIN does", async () => {
    expect((await answer({ pin: PIN })).body.error.code).toBe("wrong-pin");
    expect((await answer({ pin: BADGE.toUpperCase() })).body.acknowledgedBy).toBe("ann");
  });

  it.each([
    ["of another unit", { role: "clinician", units: [] }],
    ["who may only look", { role: "viewer", units: ["ward"] }],
    ["who is disabled", { role: "clinician", units: ["ward"], disabled: true }],
  ])("someone %s cannot answer", async (_, account) => {
    await ward.call("PUT", "/v1/staff/ann", { name: "ann", ...account });
    const statuses = [(await answer({ staffId: "ann", pin: PIN })).status, (await answer({ pin: BADGE })).status];
    expect([...statuses, await isCalling()]).toEqual([403, 403, true]);
  });

  it("guesses at a PIN are slowed down over all screens, and audited without what was typed", async () => {
    const guesses = await Promise.all([1, 2, 3, 4, 5, 6, 7].map((n) => answer({ staffId: "ann", pin: `558${n}` })));
    expect(guesses.map(({ status }) => status).sort()).toEqual([403, 403, 403, 403, 403, 429, 429]);
    const other = await signedIn(ward, "other", "wall");
    expect((await answer({ staffId: "ann", pin: PIN }, other)).headers.get("retry-after")).toBe("5");
    expect((await audited("pin-failed")).map(({ actor, detail }) => ({ actor, ...detail }))).toEqual(
      Array(5).fill({ actor: "station", staff: "ann", address: "127.0.0.1" }),
    );
    await clock.advance(5000);
    expect((await answer({ staffId: "ann", pin: PIN })).body.acknowledgedBy).toBe("ann");
  });

  it("guesses at badges slow down that screen alone", async () => {
    for (let n = 0; n < 10; n++) await answer({ pin: `${n}` });
    expect((await answer({ pin: BADGE })).status).toBe(429);
    expect((await answer({ pin: BADGE }, await signedIn(ward, "other", "wall"))).status).toBe(200);
  });
});

it("PINs and badges are kept as hashes, refused if obvious or taken, and removed one by one", async () => {
  const [stored] = await query(ward.databaseUrl, "SELECT pin_hash, badge_hash FROM pins");
  const hash = expect.stringMatching(/^scrypt(\$[\w-]+){4}\$[0-9a-f]{64}$/);
  expect(stored).toEqual({ pin_hash: hash, badge_hash: hash });

  const bea = await signedIn(ward, "bea", "clinician");
  const refusal = async (body: object) => (await bea.call("PUT", "/v1/session/pin", body)).body.error?.code;
  for (const pin of ["1111", "1234", "87654"]) expect(await refusal({ pin })).toBe("bad-pin");
  expect([await refusal({ pin: "739" }), await refusal({ badge: BADGE })]).toEqual(["bad-request", "badge-taken"]);
  expect(await refusal({ pin: PIN })).toBeUndefined();

  expect((await ward.call("PUT", "/v1/staff/ann/pin", { badge: null })).body).toEqual({
    hasPin: true,
    hasBadge: false,
  });
  expect((await answer({ pin: BADGE })).status).toBe(403);
  expect((await audited("set-pin"))[0].detail).toEqual({ staff: "ann", badge: "removed" });
});
