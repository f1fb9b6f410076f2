import { type Static, Type } from "@sinclair/typebox";
import { Id, Instant, Name, Nullable, OneOf, PageLimit, StrictObject } from "./schema.ts";

/**
 * - `view`: live beds and alarms
 * - `history`: a patient's past; each read is audited
 * - `respond`: acknowledge, pass on, pause and shelve alarms
 * - `care`: stays, limits, assignments, marks, labels and uploads
 * - `ingest`: send frames
 * - `admin`: units, beds, staff, tokens, policies, channels and the audit log
 */
export type Right = "view" | "history" | "respond" | "care" | "ingest" | "admin";

export const STAFF_ROLES = ["admin", "clinician", "viewer", "wall"] as const;
export type StaffRole = (typeof STAFF_ROLES)[number];
export type Role = StaffRole | "device";

export const ROLE_RIGHTS: Record<Role, readonly Right[]> = {
  admin: ["view", "history", "respond", "care", "ingest", "admin"],
  clinician: ["view", "history", "respond", "care"],
  viewer: ["view", "history"],
  wall: ["view"],
  device: ["ingest"],
};

/** Who is asking. */
export interface Principal {
  id: string;
  name: string;
  role: Role;
  /** The units that staff may see. Admins see all. */
  units: string[];
  /** The beds that a device may send for. */
  beds: string[];
}

/** Pages send this header, with any value, on every request that changes something. Other sites cannot. */
export const CSRF_HEADER = "x-wardbeat-request";

export const Password = Type.String({ minLength: 12, maxLength: 256 });
export const Username = Type.String({ pattern: "^[a-z0-9][a-z0-9._@-]{0,63}$" });

export const SignInRequest = StrictObject({
  username: Type.String({ maxLength: 64 }),
  password: Type.String({ maxLength: 256 }),
});
export const SetupRequest = StrictObject({
  code: Type.String({ maxLength: 100 }),
  username: Username,
  name: Name,
  password: Password,
});
/** `GET /v1/setup`. The demo needs no first admin: it is entered by the links that it prints. */
export interface SetupResponse {
  needed: boolean;
  demo?: true;
}
export const PasswordRequest = StrictObject({ current: Type.String({ maxLength: 256 }), password: Password });

export interface SessionResponse {
  user: Principal;
  rights: readonly Right[];
  /** Present if the account has no password here. */
  sso?: true;
}

export const StaffRequest = StrictObject({
  name: Name,
  role: OneOf(STAFF_ROLES),
  units: Type.Array(Id, { maxItems: 200, uniqueItems: true }),
  email: Type.Optional(Nullable(Type.String({ format: "email", maxLength: 254 }))),
  disabled: Type.Optional(Type.Boolean()),
  /** Without one, a new account cannot sign in, and an old one keeps the one it has. */
  password: Type.Optional(Password),
});
export type StaffRequest = Static<typeof StaffRequest>;

export interface Staff {
  /** The user name. */
  id: string;
  name: string;
  role: StaffRole;
  units: string[];
  email: string | null;
  disabled: boolean;
  /** Present if it signs in through the hospital's provider, which then sets its role and units. */
  sso?: true;
}

export const DeviceRequest = StrictObject({ name: Name, beds: Type.Array(Id, { minItems: 1, maxItems: 1000 }) });
export type DeviceRequest = Static<typeof DeviceRequest>;

export interface Device extends DeviceRequest {
  id: string;
  createdAt: string;
  revokedAt: string | null;
}

/** One device that has sent signal or numbers for one bed. */
export interface DeviceSender {
  /** The name that it gave, or else its token's. */
  device: string;
  bed: string;
  /** With `token`, `tokenId` says which. */
  via: "token" | "admin" | "hl7" | "demo";
  tokenId: string | null;
  lastHeard: string;
  /** Ward time minus the device's time when it last sent live: positive for a slow clock. Null if it never has. */
  offsetMs: number | null;
}

/** `GET /v1/devices`. With `partial`, the store is down, and it is not known who was heard. */
export interface DeviceList {
  /** Each token, with the time and the clock of the last sender that used it. */
  devices: (Device & { lastHeard: string | null; offsetMs: number | null })[];
  senders: DeviceSender[];
  partial: boolean;
}

export interface AuditEntry {
  at: string;
  /** The principal's id. At a failed sign-in, the account that was tried, or "(unknown)". */
  actor: string;
  action: string;
  bed: string | null;
  detail: Record<string, unknown>;
}

export const AuditQuery = StrictObject({
  actor: Type.Optional(Name),
  action: Type.Optional(Name),
  bed: Type.Optional(Id),
  from: Type.Optional(Instant),
  to: Type.Optional(Instant),
  cursor: Type.Optional(Type.String({ pattern: "^\\d{1,18}$", description: "`next` of the last page" })),
  limit: PageLimit,
});
export type AuditQuery = Static<typeof AuditQuery>;

export interface Session {
  tokenHash: string;
  staffId: string;
  /** Null for a wall display. */
  expiresMs: number | null;
}

/** All that is needed to identify a caller. Servers keep it in memory, so that works while the store is down. */
export interface Credentials {
  staff: Staff[];
  /** Whether any admin can sign in. */
  hasAdmin: boolean;
  sessions: Session[];
  devices: (Device & { tokenHash: string })[];
}

export interface AccessStore {
  credentials(): Promise<Credentials>;
  passwordHash(staffId: string): Promise<string | null>;
  /** A new password, another role or disabling ends the account's sessions. The last admin cannot be removed. */
  putStaff(staff: Staff, passwordHash?: string): Promise<void>;
  /** Refuses once there is an admin who can sign in. */
  addFirstAdmin(staff: Staff, passwordHash: string): Promise<void>;
  addSession(session: Session): Promise<void>;
  removeSession(tokenHash: string): Promise<void>;
  addDevice(device: DeviceRequest, tokenHash: string): Promise<Device>;
  revokeDevice(id: string): Promise<void>;
  appendAudit(entries: AuditEntry[]): Promise<void>;
  audit(query: AuditQuery): Promise<{ entries: AuditEntry[]; next: string | null }>;
}
