/** Stands for the demo's simulator, which needs no token. No user name has a colon. */
export const DEMO_PRINCIPAL_ID = "simulator:demo";

/** When a gateway last took signal or numbers from one sender for one bed. */
export interface DeviceContact {
  /** The id of the principal whose token it used. Empty for HL7, which has no tokens. */
  principal: string;
  device: string;
  bed: string;
  heardMs: number;
  /** Ward time minus the device's time. Null where that could not be measured, as from history. */
  offsetMs: number | null;
}

export interface DeviceContactStore {
  /** An offset of null keeps the last that was measured. */
  write(contacts: DeviceContact[]): Promise<void>;
  /** The last heard first. */
  read(): Promise<DeviceContact[]>;
  /** Deletes those from before `beforeMs`, except each token's last. */
  forget(beforeMs: number): Promise<void>;
}
