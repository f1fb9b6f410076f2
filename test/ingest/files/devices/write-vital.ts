import { bytesOf, int16, int32, START_MS } from "./signal.ts";

const float32 = (values: number[]): Buffer => Buffer.from(Float32Array.from(values).buffer);
const float64 = (value: number): Buffer => Buffer.from(Float64Array.of(value).buffer);
const text = (value: string): Buffer => bytesOf(int32(Buffer.byteLength(value)), value);
export const packet = (type: number, body: Buffer): Buffer => bytesOf(type, int32(body.length), body);

/** A file before it is compressed. */
export const vital = (packets: Buffer[], packed = false): Buffer =>
  Buffer.concat([bytesOf("VITA", int32(3), int16(27), Buffer.alloc(26), Number(packed)), ...packets]);

export const device = (id: number, name: string): Buffer =>
  packet(9, bytesOf(int32(id), text("Monitor"), text(name), text("COM1")));

/** With a rate it is a wave of 16-bit values, and without one a number. */
export function track(
  id: number,
  name: string,
  unit: string,
  { rateHz = 0, gain = 0.005, offset = 0, monitorType = 0, deviceId = 1 } = {},
): Buffer {
  const kind = rateHz ? bytesOf(1, 5) : bytesOf(2, 1);
  const calibration = bytesOf(float32([rateHz]), float64(gain), float64(offset));
  return packet(
    0,
    bytesOf(int16(id), kind, text(name), text(unit), Buffer.alloc(12), calibration, monitorType, int32(deviceId)),
  );
}

const record = (id: number, seconds: number, values: Buffer): Buffer =>
  packet(1, bytesOf(int16(10), float64(START_MS / 1000 + seconds), int16(id), values));

export const wave = (id: number, seconds: number, samples: number[]): Buffer =>
  record(id, seconds, bytesOf(int32(samples.length), Buffer.from(Int16Array.from(samples).buffer)));
export const number = (id: number, seconds: number, value: number): Buffer => record(id, seconds, float32([value]));

/** A record for each second of a wave. */
export const seconds = (id: number, samples: number[], rateHz = 500, timeOf = (second: number) => second): Buffer[] =>
  Array.from({ length: samples.length / rateHz }, (_, i) =>
    wave(id, timeOf(i), samples.slice(i * rateHz, (i + 1) * rateHz)),
  );
