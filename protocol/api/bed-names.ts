import { type Bed, DEFAULT_UNIT } from "./ward.ts";

/** Finds a bed by its id or an alias, in any case. */
export class BedNames {
  private readonly ids: Set<string>;
  private readonly byLowerCase = new Map<string, string>();

  constructor(beds: Pick<Bed, "id" | "unit" | "aliases">[] = []) {
    this.ids = new Set(beds.map(({ id }) => id));
    // Version 0.1.0 let two beds differ only by case. Each keeps its own spelling, and one that was set up gets the others.
    const rank = ({ unit }: Pick<Bed, "unit">) => Number(unit !== DEFAULT_UNIT);
    const winnerLast = [...beds].sort((a, b) => rank(a) - rank(b) || (a.id < b.id ? 1 : -1));
    for (const { id, aliases = [] } of winnerLast) {
      for (const name of [id, ...aliases]) this.byLowerCase.set(name.toLowerCase(), id);
    }
  }

  /** The id of the bed with this name, if there is one. */
  find(name: string): string | undefined {
    return this.ids.has(name) ? name : this.byLowerCase.get(name.toLowerCase());
  }

  /** A name that no bed has is the id of a new one. */
  idOf(name: string): string {
    return this.find(name) ?? name;
  }

  same(a: string, b: string): boolean {
    return (this.find(a) ?? a.toLowerCase()) === (this.find(b) ?? b.toLowerCase());
  }
}
