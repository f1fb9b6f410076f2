/** The push services of Chrome, Firefox, Safari and Edge. */
export const BROWSER_PUSH_SERVICES = [
  "https://fcm.googleapis.com",
  "https://*.push.services.mozilla.com",
  "https://*.push.apple.com",
  "https://*.notify.windows.com",
];

/**
 * Whether an endpoint is at one of these origins. A host that starts with `*.` stands for those below it. An endpoint
 * is a user's input, and this is what keeps the server from being sent to any other address.
 */
export function isAllowedEndpoint(endpoint: string, services: string[]): boolean {
  if (!URL.canParse(endpoint)) return false;
  const url = new URL(endpoint);
  // Only the plain spelling is taken, without a user name, so that no other parser can read another host in it.
  if (!endpoint.startsWith(`${url.origin}/`)) return false;
  return services.some((service) => {
    const { protocol, hostname, port } = new URL(service);
    const isHost = hostname.startsWith("*.") ? url.hostname.endsWith(hostname.slice(1)) : url.hostname === hostname;
    return isHost && url.protocol === protocol && url.port === port;
  });
}
