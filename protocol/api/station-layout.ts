import { type Static, Type } from "@sinclair/typebox";
import { Id, Name, Nullable, StrictObject } from "./schema.ts";

export const MAX_COLUMNS = 6;
export const MAX_PLACES = 600;

/** Where a unit's tiles stand on the station. */
export const StationLayout = StrictObject({
  columns: Type.Integer({ minimum: 1, maximum: MAX_COLUMNS }),
  /** Row by row: a bed, or null for a place that stays empty. */
  places: Type.Array(Nullable(Id), { maxItems: MAX_PLACES }),
});
export type StationLayout = Static<typeof StationLayout>;

/** Null leaves the choice to the station. */
export const TileRequest = StrictObject({ lead: Nullable(Name) });
