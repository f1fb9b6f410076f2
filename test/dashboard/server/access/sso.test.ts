import type { Configuration } from "oidc-provider";
import { describe, expect, it, onTestFinished } from "vitest";
import { detailsIn, groupsIn } from "../../../../dashboard/server/sso/claims.ts";
import type { AuditEntry, Staff } from "../../../../protocol/api/access.ts";
import { MINUTE_MS } from "../../../../support/time.ts";
import { TestClock } from "../../../helpers/clock.ts";
import { query } from "../../../helpers/database.ts";
import { startOidcProvider } from "../../../helpers/oidc-provider.ts";
import { pageWith } from "../../../helpers/staff.ts";
import { startWard } from "../../../helpers/ward.ts";

const PASSWORD = "a long test password";
const NURSE = { preferred_username: "Nurse.A", name: "Nurse A", email: "n@example.org", groups: ["nurses"] };

/** Follows redirects one at a time, and keeps cookies. */
class Visitor {
  readonly cookies = new Map<string, string>();

  /** Gives the address that it is sent on to. */
  async visit(url: URL, body?: URLSearchParams): Promise<URL> {
    const cookie = [...this.cookies].map((pair) => pair.join("=")).join("; ");
    const response = await fetch(url, { method: body ? "POST" : "GET", body, headers: { cookie }, redirect: "manual" });
    for (const line of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line) ?? [];
      if (value) this.cookies.set(name, value);
      else this.cookies.delete(name);
    }
    const location = response.headers.get("location");
    if (location === null) throw new Error(`${url} answered ${response.status}: ${await response.text()}`);
    return new URL(location, url);
  }
}

async function startHospital(more?: Configuration, { isDownAtStart = false } = {}) {
  const provider = await startOidcProvider(more);
  if (isDownAtStart) await provider.stop();
  const clock = new TestClock();
  const ward = await startWard({ ...provider.ward, clock, roles: ["dashboard"] });
  onTestFinished(ward.close);
  await ward.call("PUT", "/v1/units/annex", { name: "Annex" });

  const begin = (visitor: Visitor, next = "/phone") =>
    visitor.visit(new URL(`/v1/session/sso/start?${new URLSearchParams({ next })}`, ward.url));

  /** Gives the address that the provider sends the browser back to. */
  async function logIn(visitor: Visitor, authorization: URL, account: string): Promise<URL> {
    const form = await visitor.visit(authorization);
    return visitor.visit(await visitor.visit(form, new URLSearchParams({ account })));
  }

  async function signOn(subject: string, claims?: Record<string, unknown>, next?: string) {
    if (claims) provider.accounts.set(subject, claims);
    const visitor = new Visitor();
    const landing = await visitor.visit(await logIn(visitor, await begin(visitor, next), subject));
    const { call } = pageWith(ward, `wardbeat=${visitor.cookies.get("wardbeat")}`);
    const user = async () => (await call("GET", "/v1/session")).body.user;
    return { landing: landing.href.replace(ward.url, ""), call, user };
  }

  const staff = async (): Promise<Staff[]> => (await ward.call("GET", "/v1/staff")).body.staff;
  const audit = async (action: string): Promise<AuditEntry[]> =>
    (await ward.call("GET", `/v1/audit?action=${action}`)).body.entries;
  /** Lets a minute pass before each asking. */
  const later = <T>(ask: () => Promise<T>) => expect.poll(clock.stepping(ask, MINUTE_MS));
  return { provider, ward, begin, logIn, signOn, staff, audit, later };
}

describe("single sign-on", () => {
  it("makes an account with its groups' role and units, audits it, and opens the page that was asked for", async () => {
    const { signOn, staff, audit } = await startHospital();
    const nurse = await signOn("1", NURSE);
    expect([nurse.landing, await nurse.user()]).toMatchObject(["/phone", { id: "nurse.a", role: "clinician" }]);
    expect(await staff()).toMatchObject([{ name: "Nurse A", email: "n@example.org", units: ["ward"], sso: true }]);
    expect(await audit("sign-in")).toMatchObject([{ actor: "nurse.a", detail: { by: "sso" } }]);
    expect(await audit("put-staff")).toMatchObject([{ actor: "sso:provider", detail: { subject: "1" } }]);

    for (const [groups, access] of [
      [["CN=ICU Nurses,OU=Groups", "annex"], { role: "clinician", units: ["annex", "ward"] }],
      [["nurses", "students"], { role: "clinician", units: ["ward"] }],
      ["students", { role: "viewer", units: ["annex"] }],
      [["engineers", "nurses"], { role: "admin", units: ["ward"] }],
    ] as const) {
      const again = await signOn("1", { ...NURSE, preferred_username: "renamed", groups });
      expect(await again.user()).toMatchObject({ id: "nurse.a", ...access });
    }
    for (const next of ["//example.org", "/\\example.org", "https://example.org", "/\t/example.org"]) {
      expect((await signOn("1", NURSE, next)).landing).toBe("/");
    }
  });

  it("refuses someone whom the provider denies, who has no mapped group, or whom an admin has disabled", async () => {
    const { ward, signOn, staff, audit } = await startHospital();
    expect((await signOn("stranger")).landing).toBe("/phone?sso-refusal=denied");
    const porter = await signOn("2", { groups: ["porters", "annex", "constructor"] });
    expect([porter.landing, await porter.user(), await staff()]).toEqual([
      "/phone?sso-refusal=no-group",
      undefined,
      [],
    ]);

    const nurse = await signOn("1", NURSE);
    await ward.call("PUT", "/v1/staff/nurse.a", { name: "N", role: "clinician", units: ["ward"], disabled: true });
    expect(await nurse.user()).toBeUndefined();
    expect((await signOn("1")).landing).toBe("/phone?sso-refusal=disabled");
    expect((await audit("sign-in-failed")).map(({ actor, detail }) => `${actor} ${detail.why}`)).toEqual([
      "nurse.a disabled",
      "(unknown) no-group",
      "(unknown) denied",
    ]);
  });

  it("never gives a like name or address another's account, and gives its own accounts no password", async () => {
    const { ward, signOn, staff } = await startHospital();
    const local = { name: "Nurse A", role: "admin", units: [], email: "n@example.org" };
    await ward.call("PUT", "/v1/staff/nurse.a", local);
    expect(await (await signOn("nurse.a", NURSE)).user()).toMatchObject({ id: "nurse.a-2", role: "clinician" });
    expect(await (await signOn("another", NURSE)).user()).toMatchObject({ id: "nurse.a-3" });
    expect(await staff()).toContainEqual({ ...local, id: "nurse.a", disabled: false });

    const same = { name: "Nurse A", role: "clinician", units: ["ward"] };
    const setup = { code: ward.accessCache.setupCode, username: "nurse.a-2", name: "N", password: PASSWORD };
    for (const [method, path, body] of [
      ["PUT", "/v1/staff/nurse.a-2", { ...same, password: PASSWORD }],
      ["PUT", "/v1/staff/nurse.a-2", { ...same, role: "admin" }],
      ["PUT", "/v1/staff/nurse.a-2", { ...same, units: ["annex"] }],
      ["POST", "/v1/setup", setup],
    ] as const) {
      expect((await ward.call(method, path, body)).body.error.code).toBe("managed-by-provider");
    }
  });

  it("takes an answer only once, in the browser that asked, with its own nonce and verifier", async () => {
    const { provider, begin, logIn } = await startHospital();
    provider.accounts.set("1", NURSE);
    async function refusalOf(change: (authorization: URL, visitor: Visitor) => unknown) {
      const visitor = new Visitor();
      const authorization = await begin(visitor);
      await change(authorization, visitor);
      const landing = await visitor.visit(await logIn(visitor, authorization, "1"));
      expect(visitor.cookies.has("wardbeat")).toBe(!landing.search);
      return landing.searchParams.get("sso-refusal");
    }
    const replace = (name: string) => (url: URL) => url.searchParams.set(name, "A".repeat(43));
    expect(await refusalOf(() => {})).toBeNull();
    expect(await refusalOf(replace("state"))).toBe("stale");
    expect(await refusalOf(replace("nonce"))).toBe("invalid");
    expect(await refusalOf(replace("code_challenge"))).toBe("invalid");
    expect(await refusalOf((_, { cookies }) => cookies.clear())).toBe("stale");

    const visitor = new Visitor();
    const answer = await logIn(visitor, await begin(visitor), "1");
    const copy = new Visitor();
    copy.cookies.set("wardbeat-sso", visitor.cookies.get("wardbeat-sso") ?? "");
    expect((await visitor.visit(answer)).search).toBe("");
    expect((await copy.visit(answer)).search).toBe("?sso-refusal=invalid");
  });

  it.each<[string, Configuration]>([
    ["a refresh token, with groups in the user info", {}],
    ["a refresh token, with groups in the ID token", { features: { userinfo: { enabled: false } } }],
    ["an access token alone", { issueRefreshToken: async () => false }],
  ])("follows the loss of groups in an open session, by %s", async (_, more) => {
    const { provider, ward, signOn, staff, audit, later } = await startHospital(more);
    const nurse = await signOn("1", { ...NURSE, groups: ["nurses", "annex"] });
    provider.accounts.set("1", NURSE);
    await later(nurse.user).toMatchObject({ units: ["ward"] });

    provider.accounts.set("1", { ...NURSE, groups: undefined });
    await later(nurse.user).toBeUndefined();
    expect((await ward.call("GET", "/v1/ward")).body.staff).toEqual([]);
    expect((await audit("put-staff"))[0].detail).toMatchObject({ disabled: true, before: { disabled: false } });
    const enabling = await ward.call("PUT", "/v1/staff/nurse.a", { name: "N", role: "clinician", units: ["ward"] });
    expect(enabling.body.error.code).toBe("managed-by-provider");

    await signOn("1", NURSE);
    expect(await staff()).toMatchObject([{ id: "nurse.a", disabled: false }]);
  });

  it("ends the sessions of someone whom the provider no longer knows", async () => {
    const { provider, signOn, audit, later } = await startHospital();
    const nurse = await signOn("1", NURSE);
    provider.accounts.delete("1");
    await later(nurse.user).toBeUndefined();
    expect(await audit("end-sessions")).toMatchObject([{ detail: { id: "nurse.a" } }]);
  });

  it("changes no account, and tells the admin, when the provider fails to answer a check", async () => {
    const { provider, ward, signOn, later } = await startHospital();
    const nurse = await signOn("1", NURSE);
    provider.accounts.set("1", {
      get groups() {
        throw new Error("The directory is down.");
      },
    });
    await later(async () => (await ward.call("GET", "/v1/status")).body.problems.join()).toContain("Groups cannot be");
    expect(await nurse.user()).toMatchObject({ role: "clinician", units: ["ward"] });
  });

  it("leaves local accounts and open sessions working while the provider is down, at the start too", async () => {
    const { provider, ward, begin, signOn, later } = await startHospital({}, { isDownAtStart: true });
    const problems = async () => (await ward.call("GET", "/v1/status")).body.problems.join();
    await ward.call("PUT", "/v1/staff/local", { name: "Local", role: "clinician", units: [], password: PASSWORD });
    expect((await ward.call("POST", "/v1/session", { username: "local", password: PASSWORD }, null)).status).toBe(200);
    expect((await begin(new Visitor())).search).toBe("?sso-refusal=unreachable");
    expect(await problems()).toContain("The sign-in provider cannot be used");

    await provider.start();
    const nurse = await signOn("1", NURSE);
    expect(await problems()).not.toContain("sign-in provider");
    await provider.stop();
    await query(ward.databaseUrl, "UPDATE identities SET checked = checked - interval '1 hour'");
    await later(problems).toContain("The sign-in provider cannot be used");
    expect(await nurse.user()).toMatchObject({ role: "clinician" });

    provider.accounts.set("1", { ...NURSE, groups: ["nurses", "annex"] });
    await provider.start();
    await later(nurse.user).toMatchObject({ units: ["annex", "ward"] });
  });
});

describe("a provider's claims", () => {
  it("give groups by a claim's name or path", () => {
    const claims = { "https://example.org/groups": ["a", 1], realm_access: { roles: ["b"] } };
    const names = ["https://example.org/groups", "realm_access.roles", "realm_access.none.deeper"];
    expect(names.map((name) => groupsIn(claims, name))).toEqual([["a"], ["b"], undefined]);
  });

  it.each([
    [{ preferred_username: "HOSP\\Zoë", name: "Zoë\0\nB" }, "hospzoe", "Zoë B", null],
    [{ preferred_username: "李", given_name: "Li", family_name: 7 }, "user", "Li", null],
    [{ email: "_a@example.org", email_verified: false }, "a@example.org", "_a@example.org", null],
    [{ sub: "token:admin", email: 5 }, "tokenadmin", "token:admin", null],
  ])("like %j fit an account", (claims, username, name, email) => {
    expect(detailsIn(claims)).toEqual({ username, name, email });
  });
});
