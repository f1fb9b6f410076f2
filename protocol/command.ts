/** What staff ask of the router. Commands travel on the results topic, so they work while the store is down. */
export type Command = { action: "acknowledge"; bed: string; alarmId: string; by: string; atMs: number };
