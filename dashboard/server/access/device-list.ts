import type { Device, DeviceList, DeviceSender } from "../../../protocol/api/access.ts";
import { DEMO_PRINCIPAL_ID, type DeviceContact } from "../../../protocol/ports/store/device-contacts.ts";
import { isoTime } from "../../../support/time.ts";
import { devicePrincipalId } from "./access-cache.ts";

const VIA_OF_PRINCIPAL: Record<string, DeviceSender["via"] | undefined> = { "": "hl7", [DEMO_PRINCIPAL_ID]: "demo" };

/** Joins the tokens with what the gateways have heard. `contacts` come last heard first, or not at all in an outage. */
export function listDevices(tokens: Device[], contacts: DeviceContact[] | undefined): DeviceList {
  const tokenIds = new Map(tokens.map(({ id }) => [devicePrincipalId(id), id]));
  const senders = (contacts ?? []).map(({ principal, device, bed, heardMs, offsetMs }): DeviceSender => {
    const tokenId = tokenIds.get(principal) ?? null;
    const tokenless = VIA_OF_PRINCIPAL[principal] ?? "admin";
    return { device, bed, via: tokenId ? "token" : tokenless, tokenId, lastHeard: isoTime(heardMs), offsetMs };
  });
  const lastOfToken = new Map(senders.toReversed().map((sender) => [sender.tokenId, sender]));
  const devices = tokens.map((token) => {
    const last = lastOfToken.get(token.id);
    return { ...token, lastHeard: last?.lastHeard ?? null, offsetMs: last?.offsetMs ?? null };
  });
  return { devices, senders, partial: contacts === undefined };
}
