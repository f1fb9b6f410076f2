import { request as plainRequest, type RequestOptions } from "node:http";
import { request as tlsRequest } from "node:https";

export const isSuccess = (status: number): boolean => status >= 200 && status < 300;

/** Sends a POST and gives the answer's status. It follows no redirect, and keeps nothing of the answer's body. */
export function post(
  url: string,
  body: string | Buffer,
  options: Pick<RequestOptions, "headers" | "signal" | "agent">,
): Promise<number> {
  const request = url.startsWith("https:") ? tlsRequest : plainRequest;
  return new Promise((resolve, reject) => {
    request(url, { method: "POST", ...options }, (response) => {
      // A connection that an agent keeps can be used again only once its answer has been read.
      if (options.agent) response.resume();
      else response.destroy();
      resolve(response.statusCode ?? 0);
    })
      .on("error", reject)
      .end(body);
  });
}
