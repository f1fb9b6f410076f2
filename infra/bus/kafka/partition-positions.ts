import type { SubscribeOptions } from "../../../protocol/ports/bus.ts";

/** How far a partition has been read. `next`, `resumeAt` and `committed` are offsets. */
export interface PartitionPosition {
  next: number;
  /** Messages before this offset are delivered as `rewound`. */
  resumeAt: number;
  committed: number;
  /** The time stamp of the last message that was handled. */
  lastMessageMs: number;
  /** When each bed was last seen here, by `performance.now()`. */
  beds: Map<string, number>;
}

/** A bed whose partition is now another member's is given up once it has been silent here for this long. */
const MOVED_AFTER_MS = 3000;

/** One consumer's place in each partition, and the beds that it has seen there. A bed that none holds is revoked. */
export class PartitionPositions {
  private readonly positions = new Map<number, PartitionPosition>();
  private readonly onRevoked: SubscribeOptions["onRevoked"];

  constructor(onRevoked: SubscribeOptions["onRevoked"]) {
    this.onRevoked = onRevoked;
  }

  get(partition: number): PartitionPosition | undefined {
    return this.positions.get(partition);
  }

  entries(): [partition: number, position: PartitionPosition][] {
    return [...this.positions];
  }

  add(partition: number, next: number, resumeAt: number): PartitionPosition {
    const position = { next, resumeAt, committed: resumeAt, lastMessageMs: Date.now(), beds: new Map() };
    this.positions.set(partition, position);
    return position;
  }

  /** Goes back to the start of every partition, and keeps its beds. */
  startOver(): void {
    for (const [partition, { beds }] of this.positions) this.add(partition, 0, 0).beds = beds;
  }

  drop(partition: number): void {
    const beds = [...(this.positions.get(partition)?.beds.keys() ?? [])];
    this.positions.delete(partition);
    this.revoke(beds);
  }

  /** When the number of partitions changes, beds move to other partitions although no partition changes hands. */
  revokeMovedBeds(isOurs: (bed: string) => boolean): void {
    const moved: string[] = [];
    for (const { beds } of this.positions.values()) {
      for (const [bed, seenMs] of beds) {
        if (performance.now() - seenMs < MOVED_AFTER_MS || isOurs(bed)) continue;
        beds.delete(bed);
        moved.push(bed);
      }
    }
    this.revoke(moved);
  }

  private revoke(beds: string[]): void {
    const positions = [...this.positions.values()];
    const gone = beds.filter((bed) => !positions.some((position) => position.beds.has(bed)));
    if (gone.length > 0) this.onRevoked?.(gone);
  }
}
