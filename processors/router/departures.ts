import type { RoutedBed, WardSnapshot } from "../../protocol/api/routing.ts";
import { HARMLESS_DIFFERENCE_MS } from "../../protocol/ports/ward-clock.ts";

/**
 * After a restart on a clock that was set back, a patient may seem to leave their bed in the future. Until then the bed's
 * signal would pass for that patient's, and raise nothing. So such a departure counts from when it is first heard of.
 */
export class Departures {
  private heardMs = new Map<string, number>();

  /** The snapshot, with no departure in the future. */
  inThePast(snapshot: WardSnapshot, nowMs: number): WardSnapshot {
    const heardMs = new Map<string, number>();
    const beds = snapshot.beds.map((bed): RoutedBed => {
      const { vacated } = bed;
      if (!vacated) return bed;
      const key = `${bed.id} ${vacated.stayId} ${vacated.atMs}`;
      const atMs = this.heardMs.get(key) ?? (vacated.atMs > nowMs + HARMLESS_DIFFERENCE_MS ? nowMs : undefined);
      if (atMs === undefined) return bed;
      heardMs.set(key, atMs);
      return { ...bed, vacated: { ...vacated, atMs } };
    });
    this.heardMs = heardMs;
    return { ...snapshot, beds };
  }
}
