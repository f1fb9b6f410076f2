import { once } from "node:events";
import { WardbeatError } from "../../../support/errors.ts";
import { readWhole } from "../../files/bytes.ts";
import { corruptFile, unsupportedFile } from "../../files/errors.ts";
import { forkModule } from "../../fork-module.ts";
import { WORKING_PIXELS } from "../picture.ts";
import type { PdfAnswer, PdfPage, PdfRequest } from "./worker.ts";

/** What opening a PDF may take. A small file can expand without end, so its size alone is no bound. */
export const PDF_LIMITS = { pages: 8, cpuSeconds: 60, memoryBytes: 1.5 * 2 ** 30, picturePixels: 100_000_000 };

/** The first pages of a PDF. They are drawn in another process, which ends itself at `limits`. */
export async function* readPdfPages(path: string, limits = PDF_LIMITS): AsyncGenerator<PdfPage> {
  const request: PdfRequest = { bytes: await readWhole(path, "pictureBytes"), pagePixels: WORKING_PIXELS.max, limits };
  const worker = forkModule("worker", import.meta.url, { stdio: ["ignore", "ignore", "ignore", "ipc"] });
  const ended = new Promise<WardbeatError>((resolve) => {
    worker.on("error", () => {}).on("close", (_, signal) => resolve(endedEarly(path, signal, limits)));
  });
  try {
    for (let number = 1, count = 1; number <= Math.min(count, limits.pages); number++) {
      worker.send(number === 1 ? request : "next");
      const answer = await Promise.race([
        once(worker, "message").then(
          ([message]) => message as PdfAnswer,
          () => ended,
        ),
        ended,
      ]);
      if (answer instanceof WardbeatError) throw answer;
      if ("failure" in answer) {
        const { name, message } = answer.failure;
        if (name === "PasswordException") throw unsupportedFile(path, "this PDF needs a password: save it without one");
        throw corruptFile(path, `page ${number} of the PDF`, message.replace(/[^ -~]/g, "?").slice(0, 120));
      }
      count = answer.page.pageCount;
      yield answer.page;
    }
  } finally {
    worker.kill("SIGKILL");
  }
}

function endedEarly(
  path: string,
  signal: NodeJS.Signals | null,
  { cpuSeconds, memoryBytes }: typeof PDF_LIMITS,
): WardbeatError {
  if (signal === "SIGKILL") {
    const limit = `${cpuSeconds} s of processor time or ${Math.round(memoryBytes / 2 ** 20)} MiB of memory`;
    return new WardbeatError("file-too-large", `${path}: drawing this PDF is past the limit of ${limit}`);
  }
  const needs = "Reading one needs Node 20.16 or later, and the optional package @napi-rs/canvas";
  return unsupportedFile(path, `this PDF could not be drawn. ${needs}. Or save its page as a PNG picture`);
}
