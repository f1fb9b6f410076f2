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

/** Keeps the digits below a millisecond, which `Date.parse` drops. */
export function parseInstant(stamp: string): number {
  const zoned = /(Z|[+-]\d\d:?\d\d)$/.test(stamp) ? stamp : `${stamp}Z`;
  return Date.parse(zoned) + Number(`0.${/\.\d{3}(\d+)/.exec(stamp)?.[1] ?? 0}`);
}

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
