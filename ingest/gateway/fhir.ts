import { Type } from "@sinclair/typebox";
import type { App } from "../../protocol/api/http.ts";
import type { Intake } from "../../protocol/ports/intake.ts";
import { WardbeatError } from "../../support/errors.ts";
import { hasFhirWaveforms, readFhirWaveforms, resourceOfXml } from "../fhir/observation.ts";
import { subjectOf } from "../fhir/subject.ts";
import { readFhirVitals } from "../fhir/vitals.ts";
import { parseJson } from "../files/json.ts";
import { decodeText } from "../files/text.ts";
import { parseXml } from "../files/xml.ts";
import type { MonitorChecks } from "../hl7/monitor-checks.ts";
import { submitReadings } from "./numbers.ts";
import { SenderOptions, senderOf } from "./sender.ts";
import { submitTraces } from "./traces.ts";

const MAX_BODY_BYTES = 8 << 20;
const MEDIA_TYPES = ["application/fhir+json", "application/json", "application/fhir+xml", "application/xml"];
const SOURCE = "The body";
const NO_WAVEFORMS = { traces: [], dated: true, warnings: [] };

/** Each bed has a FHIR base of its own, since an Observation does not say which bed it comes from. */
export async function fhirGateway(app: App, intake: Intake, monitorChecks: MonitorChecks): Promise<void> {
  await app.register(async (scope: App) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser(MEDIA_TYPES, { parseAs: "buffer" }, async (_request: unknown, body: Buffer) => {
      const text = decodeText(body);
      return text.trimStart().startsWith("<") ? resourceOfXml(parseXml(text, SOURCE)) : parseJson(text, SOURCE);
    });
    for (const [path, what] of [
      ["/v1/beds/:bed/fhir", "a FHIR R4 Bundle of Observations: waveforms or vital signs"],
      ["/v1/beds/:bed/fhir/Observation", "a FHIR R4 Observation: a waveform or a vital sign"],
    ]) {
      const schema = {
        summary: `Send ${what}`,
        description: "Takes JSON or XML, and answers with an OperationOutcome once the samples are durable.",
        params: Type.Object({ bed: Type.String() }),
        querystring: SenderOptions,
      };
      scope.post(path, { config: { right: "ingest" }, bodyLimit: MAX_BODY_BYTES, schema }, async (request, reply) => {
        const { body, params } = request;
        const vitals = readFhirVitals(body);
        const onlyVitals = vitals.readings.length > 0 && !hasFhirWaveforms(body);
        const { traces, dated, warnings } = onlyVitals ? NO_WAVEFORMS : readFhirWaveforms(body, SOURCE);
        if (!dated) throw new WardbeatError("bad-time", "Each Observation needs effectivePeriod or effectiveDateTime.");
        const subject = subjectOf(body);
        if (subject.mixed) throw new WardbeatError("bad-request", "A bed's Observations must be about one patient.");
        const sender = senderOf(request, request.ip);
        await Promise.all([
          submitReadings(intake, params.bed, vitals.readings, sender),
          onlyVitals || submitTraces(intake, params.bed, traces, sender),
        ]);
        monitorChecks.check(params.bed, { identity: subject.identity, notProduction: false });
        const issue = [
          { severity: "information", code: "informational", diagnostics: "The samples are stored." },
          ...[...warnings, ...vitals.warnings].map((diagnostics) => ({
            severity: "warning",
            code: "value",
            diagnostics,
          })),
        ];
        return reply.type(MEDIA_TYPES[0]).send({ resourceType: "OperationOutcome", issue });
      });
    }
  });
}
