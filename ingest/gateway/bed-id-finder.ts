import type { WardCopy } from "../../protocol/ports/ward-copy.ts";

/** The ward has a new bed within a second of its first result, so few spellings are needed at a time. */
const MAX_NEW_BEDS = 20_000;

/** Gives the id that a frame is filed under, whichever alias or case its sender uses. */
export function bedIdFinder(ward: WardCopy): (name: string) => string {
  /** The first spelling of each bed that the ward does not have yet, by its lower case. */
  const newBeds = new Map<string, string>();
  return (name) => {
    const key = name.toLowerCase();
    const known = ward.bedNames().find(name);
    if (known) {
      newBeds.delete(key);
      return known;
    }
    if (newBeds.size >= MAX_NEW_BEDS) newBeds.clear();
    if (!newBeds.has(key)) newBeds.set(key, name);
    return newBeds.get(key) ?? name;
  };
}
