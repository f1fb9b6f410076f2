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
