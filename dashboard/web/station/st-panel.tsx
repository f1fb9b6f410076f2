import type { LiveSt, StBeat } from "../../../protocol/messages/st.ts";
import { formatShortDateTime } from "../format.ts";
import { feedOf } from "../live/socket.ts";
import type { WardBed } from "../live/ward.ts";
import { liveResultOf } from "./vitals.tsx";

const PAUSES: Record<NonNullable<LiveSt["paused"]>, string> = {
  learning: "Learning the baseline",
  pacing: "Paused: pacing",
  noise: "Paused: noise",
  rhythm: "Paused: rhythm",
};
/** Every lead has this one scale, so that shifts compare. A tall R wave is cut off. */
const VIEW_UV = { top: 800, height: 1400 };

const signedMv = (mv: number): string => `${mv < -0.005 ? "−" : "+"}${Math.abs(mv).toFixed(2)}`;

function BeatOverBaseline({ beat: { lead, presentUv, baselineUv, stIndex } }: { beat: StBeat }) {
  const points = (microvolts: number[]) => microvolts.map((uv, i) => `${i},${-uv}`).join(" ");
  const viewBox = `0 ${-VIEW_UV.top} ${presentUv.length - 1} ${VIEW_UV.height}`;
  return (
    <svg viewBox={viewBox} preserveAspectRatio="none" role="img" aria-label={`The beat of ${lead} over its baseline`}>
      <path class="guide" d={`M0 0H${presentUv.length}M${stIndex} ${-VIEW_UV.top}v${VIEW_UV.height}`} />
      <polyline class="baseline" points={points(baselineUv)} />
      <polyline class="present" points={points(presentUv)} />
    </svg>
  );
}

/** Each lead's present beat over this patient's baseline, with the change in its ST level. */
export function StPanel({ bed }: { bed: WardBed }) {
  const feed = feedOf(bed.id);
  const st = liveResultOf(feed)?.st;
  if (!st || bed.stay?.noEcg) return null;
  const measured = st.paused ? [] : st.leads;
  return (
    <section class="st" aria-label="ST and QTc">
      <p class="caption">
        <span>
          ST change in mV{st.baselineMs !== undefined && `, against ${formatShortDateTime(st.baselineMs)} (grey)`}
        </span>
        <b>{st.paused ? PAUSES[st.paused] : `QTc ${st.qtcMs === null ? "--" : Math.round(st.qtcMs)} ms`}</b>
      </p>
      <div class="st-leads">
        {measured.map(({ lead, levelMv, baselineMv }) => {
          const changeMv = levelMv === null || baselineMv === null ? null : levelMv - baselineMv;
          const beat = changeMv === null ? undefined : feed.stBeats.find((one) => one.lead === lead);
          const isLarge = Math.abs(changeMv ?? 0) >= (bed.stay?.limits.stTwoLeadsMv ?? Infinity);
          return (
            <figure key={lead}>
              <figcaption class="caption">
                <span>{lead}</span>
                <b class={isLarge ? "large" : ""}>{changeMv === null ? "--" : signedMv(changeMv)}</b>
              </figcaption>
              {beat && <BeatOverBaseline beat={beat} />}
            </figure>
          );
        })}
      </div>
    </section>
  );
}
