import { AuditQuery, DeviceRequest, type Staff, StaffRequest, Username } from "../../../protocol/api/access.ts";
import type { App } from "../../../protocol/api/http.ts";
import { ById, StrictObject } from "../../../protocol/api/schema.ts";
import { unlessOutage } from "../alarms/listing.ts";
import type { Context } from "../context.ts";
import { route } from "../routes/route.ts";
import { listDevices } from "./device-list.ts";
import { hashPassword, hashToken, newToken } from "./secrets.ts";

export function adminRoutes(app: App, { store, accessCache }: Context): void {
  app.get("/v1/staff", route("admin", "Every account"), async () => ({ staff: accessCache.credentials.staff }));

  app.put(
    "/v1/staff/:id",
    route("admin", "Add or change an account", { params: StrictObject({ id: Username }), body: StaffRequest }),
    async ({ caller, params, body: { password, ...body } }) => {
      const member: Staff = { id: params.id, email: null, disabled: false, ...body };
      await store.access.putStaff(member, password && (await hashPassword(password)));
      await caller.changed("put-staff", null, { ...member, newPassword: password !== undefined });
      return member;
    },
  );

  app.get("/v1/devices", route("admin", "Every device token, and when each sender was last heard"), async () => {
    const tokens = accessCache.credentials.devices.map(({ tokenHash: _, ...device }) => device);
    return listDevices(tokens, await unlessOutage(store.deviceContacts.read()));
  });

  app.post(
    "/v1/devices",
    route("admin", "Make a token that may send frames for some beds. It is shown only now.", { body: DeviceRequest }),
    async ({ caller, body }) => {
      const token = newToken();
      const device = await store.access.addDevice(body, hashToken(token));
      await caller.changed("add-device", null, { ...device });
      return { ...device, token };
    },
  );

  app.delete(
    "/v1/devices/:id",
    route("admin", "Revoke a token", { params: ById }),
    async ({ caller, params }, reply) => {
      await store.access.revokeDevice(params.id);
      await caller.changed("revoke-device", null, params);
      return reply.code(204).send();
    },
  );

  app.get(
    "/v1/audit",
    route("admin", "The audit log, latest first", { querystring: AuditQuery }),
    async ({ query }) => {
      await accessCache.audit.flush();
      return store.access.audit(query);
    },
  );
}
