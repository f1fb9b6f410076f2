import { createHash, timingSafeEqual } from "node:crypto";
import type { Principal } from "../../protocol/access.ts";
import type { Gatekeeper } from "../../protocol/http.ts";

const ADMIN: Principal = { id: "admin-token", name: "Administrator", role: "admin", units: [], beds: [] };
const digest = (text: string) => createHash("sha256").update(text).digest();

/** Lets in only the holder of the admin token, as a bearer token or as the cookie `wardbeat`. */
export function adminTokenGatekeeper(adminToken: string | undefined): Gatekeeper {
  return {
    identify({ headers }) {
      const token =
        /^Bearer +(.+)$/i.exec(headers.authorization ?? "") ?? /wardbeat=([^;]+)/.exec(headers.cookie ?? "");
      return adminToken && token && timingSafeEqual(digest(token[1]), digest(adminToken)) ? ADMIN : undefined;
    },
    mayUseBed: () => true,
  };
}
