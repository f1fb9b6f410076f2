import { Type } from "@sinclair/typebox";
import { TypeCompiler } from "@sinclair/typebox/compiler";
import { AAMI_CLASSES, BEAT_TYPES, type Beat } from "../messages/beat.ts";
import { BED_PATTERN } from "../messages/bed.ts";
import { checkFrame } from "../messages/check-frame.ts";
import { CONDITIONS } from "../messages/conditions.ts";
import { LIMITS, withDefaultLimits } from "../messages/limits.ts";
import type { Result } from "../messages/result.ts";
import { type BedSettings, PACED_SETTINGS } from "../messages/settings.ts";
import type { Topic, Topics } from "../ports/bus.ts";
import { ByteReader, ByteWriter, unreadable } from "./bytes.ts";
import { decodeFrame, encodeFrame, SOURCED_FRAME_VERSION } from "./frame.ts";

type Message = Topics[Topic];

/**
 * A message's first byte names its type and version. A changed layout takes a new number, and the old stays readable.
 */
const TAGS = {
  frame: 1,
  settings: 32,
  numbers: 48,
  result: 64,
  command: 96,
  alarm: 128,
  status: 160,
  report: 192,
  receipt: 208,
} as const;
const TYPES_OF: Record<Topic, Message["type"][]> = {
  frames: ["frame", "numbers", "settings"],
  results: ["result", "command"],
  alarms: ["alarm", "status"],
  health: ["report", "receipt"],
};

/**
 * A frame is encoded by frame.ts, and its version byte serves as its tag. Any other message is a u8 tag and JSON text,
 * so that fields can be added. Every bed sends a result every second, so its JSON is a compact array: see `packResult`.
 */
export function encodeMessage({ type, body }: Message): Uint8Array {
  if (type === "frame") return encodeFrame(body);
  const out = new ByteWriter();
  out.u8(TAGS[type]);
  out.text(JSON.stringify(type === "result" ? packResult(body) : body));
  return out.finish();
}

/** Throws a `WardbeatError` if the message is malformed in a way that could make a role fail. */
export function decodeMessage<T extends Topic>(topic: T, bytes: Uint8Array): Topics[T] {
  const tag = bytes[0] === SOURCED_FRAME_VERSION ? TAGS.frame : bytes[0];
  const type = TYPES_OF[topic].find((candidate) => TAGS[candidate] === tag);
  if (!type) throw unreadable(`this version knows no message of type ${bytes[0]} on the ${topic} topic`);
  if (type === "frame") {
    const body = decodeFrame(bytes);
    checkFrame(body.bed, body);
    if (!Number.isFinite(body.receivedMs)) throw unreadable("it has no time of arrival");
    return { type, body } as Topics[T];
  }
  let body: unknown;
  try {
    const json = JSON.parse(new ByteReader(bytes.subarray(1)).text());
    body = type === "result" ? unpackResult(json) : json;
  } catch {
    throw unreadable(`it is not the JSON of a ${type}`);
  }
  if (!VALIDATORS[type].Check(body))
    throw unreadable(`its ${type} is malformed at ${VALIDATORS[type].Errors(body).First()?.path}`);
  if (type === "settings") {
    // An older version's message lacks the limits that came after it.
    const settings = body as BedSettings;
    settings.limits = withDefaultLimits(settings.limits);
  }
  return { type, body } as Topics[T];
}

type PackedBeat = [
  offsetMs: number,
  type: Beat["type"],
  aami: Beat["aami"],
  confidence: number,
  shape: number,
  source?: Beat["source"],
];

function packBeat({ timeMs, type, aami, confidence, shape, source }: Beat, resultMs: number): PackedBeat {
  const packed: PackedBeat = [timeMs - resultMs, type, aami, confidence, shape];
  if (source) packed.push(source);
  return packed;
}

function unpackBeat([offsetMs, type, aami, confidence, shape, source]: PackedBeat, resultMs: number): Beat {
  return { timeMs: resultMs + offsetMs, type, aami, confidence, shape, ...(source && { source }) };
}

function packResult(result: Result) {
  const { bed, timeMs, receivedMs, settingsRevision, heartRateBpm, pvcPerMinute, rhythm, ...more } = result;
  const { beats, leads, conditions, heldBack, ...rest } = more;
  return [
    [bed, timeMs, receivedMs, settingsRevision, heartRateBpm, pvcPerMinute, rhythm],
    beats.map((beat) => packBeat(beat, timeMs)),
    leads.map(({ name, quality }) => [name, quality] as const),
    conditions,
    heldBack,
    rest,
  ] as const;
}

function unpackResult([head, beats, leads, conditions, heldBack, rest]: ReturnType<typeof packResult>): Result {
  const [bed, timeMs, receivedMs, settingsRevision, heartRateBpm, pvcPerMinute, rhythm] = head;
  return {
    ...rest,
    bed,
    timeMs,
    receivedMs,
    settingsRevision,
    heartRateBpm,
    pvcPerMinute,
    rhythm,
    conditions,
    heldBack,
    beats: beats.map((beat) => unpackBeat(beat, timeMs)),
    leads: leads.map(([name, quality]) => ({ name, quality })),
  };
}

const text = Type.String();
const number = Type.Number();
const time = Type.Number({ minimum: -1e14, maximum: 1e14 });
const bed = Type.String({ pattern: BED_PATTERN });
const oneOf = (values: readonly string[]) => Type.Union(values.map((value) => Type.Literal(value)));
const orNull = (schema: typeof text | typeof number) => Type.Union([schema, Type.Null()]);
const evidence = Type.Object({ text, values: Type.Object({}), beatTimesMs: Type.Array(time) });
const condition = Type.Object({ kind: oneOf(Object.keys(CONDITIONS)), onsetMs: time, raisedMs: time, evidence });
const limits = Type.Object(Object.fromEntries(Object.keys(LIMITS).map((name) => [name, Type.Optional(number)])));
const leadBaseline = Type.Object({
  lead: text,
  baselineMs: time,
  qrs: Type.Object({ fromMs: number, toMs: number }),
  baselineUv: Type.Array(number),
  carriedUv: number,
});
const staffCommandFields = { bed, atMs: time, by: Type.Object({ id: text, name: text }) };

/** The fields that roles rely on. Others pass through. */
const VALIDATORS = {
  settings: TypeCompiler.Compile(
    Type.Object({
      bed,
      revision: number,
      stayId: orNull(text),
      limits,
      paced: Type.Optional(oneOf(PACED_SETTINGS)),
      noEcg: Type.Optional(Type.Boolean()),
      relearnMs: time,
      stBaseline: Type.Optional(Type.Object({ leads: Type.Array(leadBaseline), qtcMs: Type.Optional(number) })),
    }),
  ),
  numbers: TypeCompiler.Compile(
    Type.Object({
      bed,
      timeMs: time,
      receivedMs: time,
      device: text,
      values: Type.Record(text, orNull(number)),
      alarms: Type.Optional(Type.Array(Type.Object({ key: text, kind: condition.properties.kind, text, phase: text }))),
    }),
  ),
  result: TypeCompiler.Compile(
    Type.Object({
      bed,
      timeMs: time,
      receivedMs: time,
      settingsRevision: number,
      heartRateBpm: orNull(number),
      pvcPerMinute: number,
      rhythm: text,
      beats: Type.Array(
        Type.Object({
          timeMs: time,
          type: oneOf(BEAT_TYPES),
          aami: oneOf(AAMI_CLASSES),
          source: Type.Optional(Type.Literal("pulse")),
        }),
      ),
      rateFromPulse: Type.Optional(text),
      pacerPulsesMs: Type.Optional(Type.Array(time)),
      vitals: Type.Optional(Type.Record(text, Type.Object({ value: orNull(number), ageMs: number, quality: text }))),
      st: Type.Optional(
        Type.Object({
          leads: Type.Array(Type.Object({ lead: text, levelMv: orNull(number) })),
          beats: Type.Optional(Type.Array(leadBaseline)),
        }),
      ),
      leads: Type.Array(Type.Object({ name: text, quality: text })),
      conditions: Type.Array(condition),
      heldBack: Type.Array(condition),
    }),
  ),
  command: TypeCompiler.Compile(
    Type.Union([
      Type.Object({ bed, action: Type.Literal("watch") }),
      Type.Object({ ...staffCommandFields, action: text }),
    ]),
  ),
  alarm: TypeCompiler.Compile(
    Type.Object({
      ...condition.properties,
      bed,
      id: text,
      revision: number,
      endedMs: orNull(time),
      timeline: Type.Array(Type.Object({})),
    }),
  ),
  status: TypeCompiler.Compile(
    Type.Object({ bed, atMs: time, stayId: orNull(text), shelves: Type.Array(Type.Object({})) }),
  ),
  receipt: TypeCompiler.Compile(Type.Object({ phoneId: text, messageId: text })),
  report: TypeCompiler.Compile(
    Type.Object({
      process: text,
      roles: Type.Array(text),
      time: Type.Optional(Type.Object({ wardMs: time, machineAheadMs: time })),
      subscribers: Type.Array(Type.Object({ name: text, topic: text, lagMs: number })),
    }),
  ),
};
