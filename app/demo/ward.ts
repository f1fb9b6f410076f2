import { DEMO_WARD } from "../../ingest/simulator/demo-ward.ts";
import { Simulator } from "../../ingest/simulator/simulator.ts";
import { DEMO_PRINCIPAL_ID } from "../../protocol/ports/store/device-contacts.ts";
import type { Server } from "../server.ts";
import { DEMO_CHARGE, DEMO_NURSES, DEMO_STATION, equipDemoStation, staffDemoWard } from "./staff.ts";

const FRAME_MS = 250;
/** The beds begin this far in the past, so the station opens with full traces and measured rates. */
const HEAD_START_MS = 15_000;
/** After a longer stop, such as a laptop's sleep, the patients start again rather than catch up. */
const MAX_CATCH_UP_MS = 60_000;
const SENDER = { simulated: true, principalId: DEMO_PRINCIPAL_ID };

/** Fills a running server with the demo's ward, and returns links that open the station and the phones signed in. */
export async function startDemo(
  server: Server,
): Promise<{ link: string; phones: { name: string; link: string }[]; sharedLink: string }> {
  server.accessCache.isDemo = true;
  await staffDemoWard(server, Object.keys(DEMO_WARD));
  await equipDemoStation(server);
  await server.accessCache.ward.refresh();
  simulateBeds(server);
  const linkFor = (staffId: string) => server.url + server.accessCache.signInPath(staffId);
  const phones = Object.entries(DEMO_NURSES).map(([id, name]) => ({ name, link: linkFor(id) }));
  return { link: linkFor(DEMO_CHARGE), phones, sharedLink: linkFor(DEMO_STATION) };
}

/** Streams simulated patients in real time until the server closes. */
export function simulateBeds({ intake, clock, log, own }: Server, patients = DEMO_WARD): void {
  let beds: [string, Simulator][] = [];
  let sentMs = -Infinity;
  const sendWhatIsDue = () => {
    const nowMs = clock.nowMs();
    if (Math.abs(nowMs - sentMs) > MAX_CATCH_UP_MS) {
      sentMs = Math.floor(nowMs / 1000) * 1000 - HEAD_START_MS;
      beds = Object.entries(patients).map(([bed, patient]) => [bed, new Simulator({ ...patient, startMs: sentMs })]);
    }
    for (; sentMs + FRAME_MS <= nowMs; sentMs += FRAME_MS) {
      for (const [bed, simulator] of beds) {
        const { readings, ...block } = simulator.next(FRAME_MS);
        Promise.all([
          readings && intake.submitNumbers(bed, readings, { ...SENDER, keepStamps: true }),
          intake.submit(bed, block, SENDER),
        ]).catch((err) => log.warn({ err, bed }, "a simulated frame was refused"));
      }
    }
  };
  sendWhatIsDue();
  const timer = clock.every(FRAME_MS / 5, sendWhatIsDue);
  own({ close: () => timer.cancel() });
}
