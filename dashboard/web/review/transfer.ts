// File uploads and downloads do not use `api`, which handles only JSON and times out after seconds.
import { CSRF_HEADER } from "../../../protocol/api/access.ts";
import type { Refusal } from "../../../protocol/api/http.ts";
import type { Upload } from "../../../protocol/api/upload.ts";

/** The error's `cause` is the server's own. */
const refusalOf = (status: number, body?: Partial<Refusal> | null) =>
  new Error(body?.error?.message ?? `The server answered ${status}.`, { cause: body?.error });

export async function download(path: string): Promise<void> {
  const response = await fetch(path);
  if (!response.ok) throw refusalOf(response.status, await response.json().catch(() => null));
  const link = document.createElement("a");
  link.download = /filename="(.+)"/.exec(response.headers.get("content-disposition") ?? "")?.[1] ?? "";
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Uses `XMLHttpRequest`, because `fetch` does not report upload progress. */
export function upload(path: string, files: File[], onProgress: (share: number) => void): Promise<Upload> {
  const form = new FormData();
  for (const file of files) form.append("files", file);
  const request = new XMLHttpRequest();
  return new Promise((resolve, reject) => {
    request.open("POST", path);
    request.setRequestHeader(CSRF_HEADER, "1");
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    request.onerror = () => reject(new Error("The upload did not get through to the server."));
    request.onload = () =>
      request.status < 300 ? resolve(request.response) : reject(refusalOf(request.status, request.response));
    request.send(form);
  });
}
