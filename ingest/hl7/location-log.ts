import type { RoutingStore } from "../../protocol/api/routing.ts";
import type { Hl7Segment } from "../../protocol/hl7/message.ts";
import type { Log } from "../../support/log.ts";
import { bedOf } from "./adt.ts";

/** Ample for the eleven components of a location. A longer field is not kept. */
const MAX_LOCATION_LENGTH = 500;
const MAX_REMEMBERED = 50_000;

/** Stores how messages write each bed in PV1-3, so that alarms go out with the hospital's own location. */
export class LocationLog {
  /** The last PV1-3 that was stored, by its sender's kind and its bed. A monitor repeats it several times a second. */
  private readonly stored = new Map<string, string>();
  private readonly store: Pick<RoutingStore, "putHl7Location">;
  private readonly log: Log;

  constructor(store: Pick<RoutingStore, "putHl7Location">, log: Log) {
    this.store = store;
    this.log = log;
  }

  /** It never fails, and no message waits for it. What the store does not take is tried again with the next message. */
  async note(segments: Hl7Segment[]): Promise<void> {
    const visit = segments.find(({ name }) => name === "PV1");
    const written = visit?.raw(3) ?? "";
    if (!visit || written === "" || written.length > MAX_LOCATION_LENGTH) return;
    const fromAdt = segments[0].text(9) === "ADT";
    let key = "";
    try {
      const bed = bedOf(segments);
      key = `${fromAdt} ${bed}`;
      if (this.stored.get(key) === written) return;
      if (this.stored.size >= MAX_REMEMBERED) this.stored.clear();
      this.stored.set(key, written);
      await this.store.putHl7Location(bed, visit.subcomponents(3), fromAdt);
    } catch (err) {
      this.stored.delete(key);
      this.log.debug({ err }, "could not store a bed's HL7 location");
    }
  }
}
