import type { Credentials, Principal, Staff } from "../../../protocol/api/access.ts";
import type { PinBook } from "../../../protocol/api/pins.ts";
import { EMPTY_WARD, type WardSnapshot } from "../../../protocol/api/routing.ts";
import type { Clock } from "../../../protocol/ports/clock.ts";
import type { Store } from "../../../protocol/ports/store/store.ts";
import type { Log } from "../../../support/log.ts";
import { PollingCache } from "../../../support/polling-cache.ts";
import { AuditLog } from "./audit-log.ts";
import { BedUnits } from "./bed-units.ts";
import { hashToken, newToken } from "./secrets.ts";

/** Whoever sends the admin token. Its id cannot clash with an account, because no user name has a colon. */
const ADMIN_TOKEN_PRINCIPAL: Principal = {
  id: "token:admin",
  name: "Administrator",
  role: "admin",
  units: [],
  beds: [],
};
/** A long shift and its handover. */
const SESSION_MS = 14 * 3_600_000;

type PrincipalsByTokenHash = Map<string, { principal: Principal; expiresMs: number | null }>;

export const devicePrincipalId = (deviceId: string): string => `device:${deviceId}`;

export const principalOf = ({ id, name, role, units }: Staff): Principal => ({ id, name, role, units, beds: [] });

/** Caches accounts, sessions, device tokens and each bed's unit, so that access checks work while the store is down. */
export class AccessCache {
  readonly ward: PollingCache;
  readonly audit: AuditLog;
  /** Lets whoever can read the server's output make the first admin. */
  readonly setupCode = newToken();
  snapshot: WardSnapshot = EMPTY_WARD;
  bedUnits = new BedUnits(EMPTY_WARD);
  credentials: Credentials = { staff: [], hasAdmin: true, sessions: [], devices: [] };
  pins: PinBook = { badgeSalt: "", hashes: [] };
  /** The demo's accounts have no passwords, and its setup code is never printed. */
  isDemo = false;
  private readonly store: Store;
  private readonly clock: Clock;
  private readonly adminTokenHash: string | undefined;
  /** These three are keyed by the hash of a token or code, so the time of a look-up tells nothing about the secret. */
  private sessions: PrincipalsByTokenHash = new Map();
  private devices: PrincipalsByTokenHash = new Map();
  private readonly links = new Map<string, string>();

  constructor(store: Store, clock: Clock, log: Log, adminToken?: string) {
    this.store = store;
    this.clock = clock;
    this.adminTokenHash = adminToken && hashToken(adminToken);
    this.audit = new AuditLog(store.access, clock, log);
    this.ward = new PollingCache(store.routing.version, () => this.load(), log);
  }

  identify(kind: "bearer" | "session", tokenHash: string): Principal | undefined {
    if (kind === "bearer" && tokenHash === this.adminTokenHash) return ADMIN_TOKEN_PRINCIPAL;
    const holder = (kind === "bearer" ? this.devices : this.sessions).get(tokenHash);
    return holder && (holder.expiresMs ?? Infinity) > this.clock.nowMs() ? holder.principal : undefined;
  }

  staff(id: string | undefined): Staff | undefined {
    return this.credentials.staff.find((member) => member.id === id && !member.disabled);
  }

  /** Gives the session's token. */
  async openSession({ id, role }: Staff): Promise<string> {
    const token = newToken();
    const expiresMs = role === "wall" ? null : this.clock.nowMs() + SESSION_MS;
    await this.store.access.addSession({ tokenHash: hashToken(token), staffId: id, expiresMs });
    await this.ward.refresh();
    return token;
  }

  /** For the demo: a path that signs its visitor in for as long as this process runs. */
  signInPath(staffId: string): string {
    const code = newToken();
    this.links.set(hashToken(code), staffId);
    return `/v1/session/link?code=${code}`;
  }

  staffOfLink(code: string): Staff | undefined {
    return this.staff(this.links.get(hashToken(code)));
  }

  async close(): Promise<void> {
    this.ward.close();
    await this.audit.close();
  }

  private async load(): Promise<void> {
    const [snapshot, credentials] = await Promise.all([this.store.routing.snapshot(), this.store.access.credentials()]);
    this.pins = await this.store.pins.read();
    this.snapshot = snapshot;
    this.credentials = credentials;
    this.bedUnits = new BedUnits(snapshot);
    this.sessions = new Map();
    for (const { tokenHash, staffId, expiresMs } of credentials.sessions) {
      const member = this.staff(staffId);
      if (member) this.sessions.set(tokenHash, { principal: principalOf(member), expiresMs });
    }
    this.devices = new Map();
    for (const { tokenHash, id, name, beds, revokedAt } of credentials.devices) {
      const principal: Principal = { id: devicePrincipalId(id), name, role: "device", units: [], beds };
      if (revokedAt === null) this.devices.set(tokenHash, { principal, expiresMs: null });
    }
  }
}
