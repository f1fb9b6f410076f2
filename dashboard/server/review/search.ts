import { cursorOf } from "../../../protocol/api/alarm-history.ts";
import type { App } from "../../../protocol/api/http.ts";
import { type PatientMatches, PatientSearch, type SearchPage, SearchQuery } from "../../../protocol/api/review.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { DAY_MS } from "../../../support/time.ts";
import type { Context } from "../context.ts";
import { parseRange } from "../routes/range.ts";
import { route } from "../routes/route.ts";

const RULES = { defaultMs: DAY_MS, maxMs: 31 * DAY_MS };
const MAX_MATCHES = 50;

function checkQuestion({ kind, measure, above, below }: SearchQuery): void {
  if (kind && measure) throw new WardbeatError("bad-search", 'Ask by "kind" or by "measure", not by both.');
  const thresholds = [above, below].filter((value) => value !== undefined).length;
  if (thresholds === (measure ? 1 : 0)) return;
  throw new WardbeatError("bad-search", 'A "measure" goes with one of "above" and "below".');
}

export function searchRoutes(app: App, { store, clock }: Context): void {
  // A POST, because addresses are kept by proxies, by browsers and in the audit log, and the text is a name.
  app.post(
    "/v1/patients/search",
    route("history", "The stays of patients with this name or identifier", { body: PatientSearch }),
    async ({ caller, body }): Promise<PatientMatches> => {
      const stays = await store.review.findPatient(body.text, caller.scope(), MAX_MATCHES + 1);
      const more = stays.splice(MAX_MATCHES).length > 0;
      caller.audit("find-patient", null, { stays: stays.map(({ stay }) => stay) });
      return { stays, more };
    },
  );

  app.get(
    "/v1/search",
    route("history", "Stays with a condition or a measure past a threshold, by default in the last day", {
      querystring: SearchQuery,
    }),
    async ({ caller, query }): Promise<SearchPage> => {
      checkQuestion(query);
      const longer = { ...query, limit: query.limit + 1 };
      const stays = await store.review.search(
        longer,
        parseRange(query, clock.nowMs(), RULES),
        caller.scope({ unit: query.unit }),
        caller.scope(),
      );
      const last = stays.splice(query.limit).length > 0 && stays.at(-1);
      return { stays, next: last ? cursorOf({ id: last.stay, raisedMs: Date.parse(last.admittedAt) }) : null };
    },
  );
}
