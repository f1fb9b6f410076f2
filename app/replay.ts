import { IngestClient } from "../ingest/client.ts";
import { WardbeatError } from "../support/errors.ts";
import { DEFAULT_PORT } from "./config.ts";
import { findLocalServer } from "./local-server.ts";

/** A server that has never answered is most likely not there. One that has answered may be restarting. */
const FIRST_ANSWER_WITHIN_MS = 5000;
const GIVE_UP_MS = 120_000;
/** Leaves room in a bed's id for a suffix such as "-2". */
const MAX_NAME_LENGTH = 56;

export interface ReplayConnection extends Pick<IngestClient, "send" | "sendVitals" | "close"> {
  url: string;
}

/** A valid bed id made from a recording's name. A number is added if that id is taken. */
export function bedIdFor(recordingName: string, isTaken: (bed: string) => boolean): string {
  const cleaned = recordingName.replace(/[^\w.-]+/g, "_").replace(/^[\W_]+/, "");
  const stem = cleaned.slice(0, MAX_NAME_LENGTH) || "bed";
  let bed = stem;
  for (let n = 2; isTaken(bed); n++) bed = `${stem}-${n}`;
  return bed;
}

/**
 * Connects to the ward at `givenUrl`, or else to the one that this user started last.
 * `onWaiting` is called while a ward that has answered before is out of reach.
 */
export function connectToWard(
  givenUrl: string | undefined,
  onWaiting: (url: string, reason: string) => void,
): ReplayConnection {
  const local = findLocalServer();
  const url = givenUrl || local?.url || `http://127.0.0.1:${DEFAULT_PORT}`;
  const { WARDBEAT_TOKEN, WARDBEAT_ADMIN_TOKEN } = process.env;
  const localToken = url === local?.url ? local.token : undefined;
  let answered = false;
  let firstFailureMs: number | undefined;
  const client = new IngestClient({
    url,
    token: localToken || WARDBEAT_TOKEN || WARDBEAT_ADMIN_TOKEN,
    giveUpMs: GIVE_UP_MS,
    onDisconnect(reason) {
      firstFailureMs ??= performance.now();
      if (answered) return onWaiting(url, reason);
      if (performance.now() - firstFailureMs < FIRST_ANSWER_WITHIN_MS) return;
      const advice = "Start `wardbeat demo` or `wardbeat serve`, or pass --url.";
      client.destroy(new WardbeatError("gateway-unavailable", `Cannot reach ${url}: ${reason}. ${advice}`));
    },
  });
  const explained = async (sent: Promise<void>) => {
    await sent.catch((error: WardbeatError) => {
      if (error.code !== "unauthenticated") throw error;
      throw new WardbeatError(error.code, `${error.message} Set WARDBEAT_TOKEN or WARDBEAT_ADMIN_TOKEN.`);
    });
    answered = true;
  };
  return {
    url,
    send: (...args) => explained(client.send(...args)),
    sendVitals: (...args) => explained(client.sendVitals(...args)),
    close: () => client.close(),
  };
}
