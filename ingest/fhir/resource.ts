import { readDateTime } from "../dates.ts";

/** Every value at a path. Lists and single values are treated alike, as XML cannot tell them apart. */
export function valuesAt(node: unknown, ...path: string[]): unknown[] {
  return path.reduce<unknown[]>(
    (found, key) =>
      found.flatMap((n) => (n && typeof n === "object" ? ((n as Record<string, unknown>)[key] ?? []) : [])),
    [node],
  );
}

export function textAt(node: unknown, ...path: string[]): string {
  const [value] = valuesAt(node, ...path);
  return typeof value === "string" || typeof value === "number" ? String(value).trim() : "";
}

/** NaN if the stamp names no moment. Apps often write a space for the T. */
export const parseInstant = (stamp: string): number => readDateTime(stamp)?.timeMs ?? Number.NaN;

/** The Observations of a resource or a Bundle that were not entered in error, each with its path and its time's text. */
export function* observationsOf(resource: unknown): Generator<{ observation: unknown; root: string; stamp: string }> {
  const bundled = textAt(resource, "resourceType") === "Bundle";
  for (const [entry, observation] of (bundled ? valuesAt(resource, "entry", "resource") : [resource]).entries()) {
    if (textAt(observation, "resourceType") !== "Observation") continue;
    if (textAt(observation, "status") === "entered-in-error") continue;
    const stamp =
      textAt(observation, "effectivePeriod", "start") ||
      textAt(observation, "effectiveDateTime") ||
      textAt(observation, "effectiveInstant");
    yield { observation, root: bundled ? `Bundle.entry[${entry}].resource` : "Observation", stamp };
  }
}
