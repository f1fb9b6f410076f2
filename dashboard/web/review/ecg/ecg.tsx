import { useEffect, useRef, useState } from "preact/hooks";
import type { Measurement } from "../../../../protocol/api/documents.ts";
import type { Finding } from "../../../../protocol/api/explanation.ts";
import { parseBeatId } from "../../../../protocol/messages/bed.ts";
import { channelRole } from "../../../../protocol/messages/channels.ts";
import { isOverlapChannel } from "../../../../protocol/messages/source.ts";
import { STANDARD_PAPER } from "../../../paper.ts";
import { can } from "../../api.ts";
import { iso } from "../../format.ts";
import { PX_PER_MM } from "../../trace/draw.ts";
import { Select } from "../../ui/form.tsx";
import { KeysButton, useKeys } from "../../ui/keys.tsx";
import { Loaded } from "../../ui/load.tsx";
import { useQuery } from "../../ui/page.tsx";
import { BeatExplanation } from "../beat/explanation.tsx";
import { openSaveStrip } from "../documents/save-strip.tsx";
import { useWidth } from "../hooks.ts";
import { clamp, parseTimeParam, type Subject } from "../subject.ts";
import { TimeField } from "../time-field.tsx";
import { type CaliperTips, measurementOf, parseTips, tipsText } from "./calipers.tsx";
import { useEcgWindow } from "./ecg-window.ts";
import { HolterRows } from "./holter-rows.tsx";
import { isNear, KeptMeasurements, stripRange } from "./measurements.tsx";
import { Paper } from "./paper.tsx";
import { type Direction, SEEK_TARGET_LABELS, type SeekTarget, seek } from "./seek.ts";
import { MARGIN_MM } from "./viewport.ts";

const SPEEDS = [6.25, 12.5, 25, 50, 100];
const GAINS = [2.5, 5, 10, 20, 40];
const DEBOUNCE_MS = 150;
const SEEK_BUTTONS: [SeekTarget, string][] = [
  ["V", "V"],
  ["S", "S"],
  ["alarm", "Alarm"],
];
const KEYS = {
  "← →": "Move by a second; with Shift, by a screen",
  "Home End": "The start and the end of the record",
  ", .": "Explain the previous or the next beat",
  "V S A": "The next ventricular beat, supraventricular beat or alarm; with Shift, the previous",
  "+ −": "Faster or slower paper",
  C: "Calipers. Drag to set them, or Tab to a tip and use the arrows.",
  P: "Save this strip, to sign and print it",
  Esc: "Put the calipers away, or close the explanation",
};

/**
 * Like `useQuery`, but writes changes to the URL only after a pause, because browsers limit how often the URL may
 * change. The changes show on the page at once.
 */
function useDebouncedQuery(): ReturnType<typeof useQuery> {
  const [query, setQuery] = useQuery();
  const [pending, setPending] = useState<Record<string, string> | null>(null);
  useEffect(() => {
    if (!pending) return;
    const timer = setTimeout(() => {
      setQuery(pending);
      setPending((now) => (now === pending ? null : now));
    }, DEBOUNCE_MS);
    return () => clearTimeout(timer);
  }, [pending]);
  return [{ ...query, ...pending }, (change) => setPending((before) => ({ ...before, ...change }))];
}

export function EcgView({ subject }: { subject: Subject }) {
  const [ref, widthPx] = useWidth();
  return (
    <div ref={ref} class="stack full-disclosure">
      {widthPx > 0 && <Ecg subject={subject} widthPx={widthPx} />}
    </div>
  );
}

function Ecg({ subject, widthPx }: { subject: Subject; widthPx: number }) {
  const [query, setQuery] = useDebouncedQuery();
  const [revision, setRevision] = useState(0);
  const [finding, setFinding] = useState<Finding>();
  const [note, setNote] = useState("");
  const [kept, setKept] = useState<Measurement[]>([]);
  const { stored } = subject;
  const mmPerSecond = SPEEDS.find((speed) => speed === Number(query.speed)) ?? STANDARD_PAPER.mmPerSecond;
  const mmPerMv = GAINS.find((gain) => gain === Number(query.gain)) ?? STANDARD_PAPER.mmPerMv;
  const lengthMs = Math.round((1000 * (widthPx / PX_PER_MM - MARGIN_MM)) / mmPerSecond);
  const firstMs = stored.fromMs + lengthMs / 2;
  const lastMs = Math.max(firstMs, stored.toMs - lengthMs / 2);
  const beatMs = parseBeatId(query.beat ?? "")?.timeMs;
  const atMs = parseTimeParam(query.at) ?? beatMs ?? (subject.upload ? firstMs : lastMs);
  const shown = { fromMs: atMs - lengthMs / 2, toMs: atMs + lengthMs / 2 };
  const tips = parseTips(query.calipers);

  // More is fetched than is shown, and in round steps, so that the paper can move without waiting.
  const stepMs = 5000 * Math.ceil(lengthMs / 10_000);
  const fetched = {
    fromMs: Math.max(0, (Math.floor(shown.fromMs / stepMs) - 1) * stepMs),
    toMs: (Math.ceil(shown.toMs / stepMs) + 1) * stepMs,
  };
  const load = useEcgWindow(subject, fetched, revision);
  const leads = load.data?.channels.filter(([first]) => channelRole(first) === "ecg").map(([{ name }]) => name) ?? [];

  // Several wheel events or keys may come before the next render.
  const position = useRef(atMs);
  position.current = atMs;
  const moveTo = (timeMs: number, more = {}) => {
    position.current = clamp(Math.round(timeMs), stored);
    setQuery({ at: iso(position.current), ...more });
    setNote("");
  };
  const moveBy = (ms: number) => moveTo(position.current + ms);
  const step = async (target: SeekTarget, direction: Direction) => {
    const fromBeat = target !== "alarm" && beatMs !== undefined && beatMs === clamp(beatMs, shown);
    try {
      const found = await seek(subject, target, fromBeat ? beatMs : atMs, direction);
      if (found) moveTo(found.timeMs, { beat: found.id ?? "" });
      else setNote(`There is no ${direction > 0 ? "later" : "earlier"} ${SEEK_TARGET_LABELS[target]}.`);
    } catch (error) {
      setNote((error as Error).message);
    }
  };
  const setTips = (next: CaliperTips | null) => setQuery({ calipers: tipsText(next) });
  const toggleCalipers = () =>
    setTips(tips ? null : ([-400, 400].map((ms) => ({ timeMs: atMs + ms, yMm: 25 })) as CaliperTips));
  const zoom = (by: number) => setQuery({ speed: String(SPEEDS[SPEEDS.indexOf(mmPerSecond) + by] ?? mmPerSecond) });
  const close = () => setQuery({ beat: "", at: iso(atMs) });
  const measured = tips ? measurementOf(tips, mmPerMv) : undefined;
  const saveStrip = () => {
    const isKept = kept.some(({ from, to }) => from === measured?.from && to === measured.to);
    const measurements = (measured && !isKept ? [...kept, measured] : kept).filter((one) => isNear(one, shown));
    const names = load.data?.channels.map(([{ name }]) => name).filter((name) => !isOverlapChannel(name));
    const channels = names && names.length > 1 ? names : undefined;
    openSaveStrip({ path: subject.path, range: stripRange(shown, measurements, stored), measurements, channels });
  };
  useKeys({
    ...(can("care") && { p: saveStrip }),
    arrowleft: (shifted) => moveBy(shifted ? -lengthMs : -1000),
    arrowright: (shifted) => moveBy(shifted ? lengthMs : 1000),
    home: () => moveTo(firstMs),
    end: () => moveTo(lastMs),
    ",": () => step("beat", -1),
    ".": () => step("beat", 1),
    ...Object.fromEntries(
      SEEK_BUTTONS.map(([target, label]) => [
        label[0].toLowerCase(),
        (shifted: boolean) => step(target, shifted ? -1 : 1),
      ]),
    ),
    "+": () => zoom(1),
    "=": () => zoom(1),
    "-": () => zoom(-1),
    c: toggleCalipers,
    escape: () => (tips ? setTips(null) : close()),
  });

  const previousNextButtons = (label: string, what: string, go: (direction: Direction) => unknown) => (
    <fieldset key={label} class="button-group" aria-label={label}>
      <button type="button" aria-label={`Previous ${what}`} title={`Previous ${what}`} onClick={() => go(-1)}>
        ‹
      </button>
      <span>{label}</span>
      <button type="button" aria-label={`Next ${what}`} title={`Next ${what}`} onClick={() => go(1)}>
        ›
      </button>
    </fieldset>
  );
  const zone =
    beatMs !== undefined && finding?.zone
      ? { fromMs: beatMs + finding.zone.fromMs, toMs: beatMs + finding.zone.toMs, label: finding.label }
      : undefined;
  return (
    <>
      <div class="controls">
        <TimeField subject={subject} label="Time" timeMs={atMs} onPick={moveTo} />
        {previousNextButtons("Page", "page", (direction) => moveBy(direction * lengthMs))}
        {SEEK_BUTTONS.map(([target, label]) =>
          previousNextButtons(label, SEEK_TARGET_LABELS[target], (direction) => step(target, direction)),
        )}
        <Select
          label="Speed"
          options={SPEEDS.map((one) => [one, `${one} mm/s`])}
          value={mmPerSecond}
          onPick={(speed) => setQuery({ speed })}
        />
        <Select
          label="Gain"
          options={GAINS.map((one) => [one, `${one} mm/mV`])}
          value={mmPerMv}
          onPick={(gain) => setQuery({ gain })}
        />
        {beatMs === undefined && leads.length > 1 && (
          <Select
            label="Rows"
            options={leads.map((name) => [name, name])}
            value={query.lead ?? ""}
            onPick={(lead) => setQuery({ lead })}
          />
        )}
        <button type="button" aria-pressed={tips !== null} onClick={toggleCalipers}>
          Calipers
        </button>
        {can("care") && (
          <button type="button" onClick={saveStrip}>
            Save strip
          </button>
        )}
        <KeysButton effects={KEYS} />
        <input
          type="range"
          aria-label="Place in the record"
          aria-valuetext={subject.clock.full(atMs)}
          min={stored.fromMs}
          max={stored.toMs}
          step={1000}
          value={atMs}
          onChange={({ currentTarget }) => moveTo(currentTarget.valueAsNumber)}
        />
      </div>
      <p role="status" class="muted">
        {note}
      </p>
      <div class={beatMs !== undefined && (load.data?.channels.length ?? 0) > 3 ? "paper-frame short" : "paper-frame"}>
        <Loaded from={load}>
          {(ecgWindow) => (
            <Paper
              subject={subject}
              ecgWindow={ecgWindow}
              zone={zone}
              tips={tips}
              viewport={{ shown, mmPerSecond, mmPerMv }}
              selected={query.beat}
              onTips={setTips}
              onScroll={moveBy}
              onSelect={({ id }) => setQuery({ beat: id, at: iso(atMs) })}
            />
          )}
        </Loaded>
      </div>
      {can("care") && <KeptMeasurements current={measured} kept={kept} onChange={setKept} />}
      {query.beat ? (
        <BeatExplanation
          key={query.beat}
          id={query.beat}
          clock={subject.clock}
          onFinding={setFinding}
          onRelabelled={() => setRevision(revision + 1)}
          onClose={close}
        />
      ) : (
        <HolterRows
          subject={subject}
          shown={shown}
          widthPx={widthPx}
          revision={revision}
          lead={query.lead ?? "II"}
          onMove={moveTo}
        />
      )}
    </>
  );
}
