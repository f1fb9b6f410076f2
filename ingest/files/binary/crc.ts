import { gzipSync } from "node:zlib";

const CCITT_POLYNOMIAL = 0x1021;

/** The CRC-CCITT of SCP-ECG, which starts with all bits set. */
export function crc16(bytes: Uint8Array): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? CCITT_POLYNOMIAL : 0)) & 0xffff;
  }
  return crc;
}

/** Node has `zlib.crc32` only from 20.15. A gzip stream ends with the same sum, and then the length. */
export function crc32(bytes: Uint8Array): number {
  const stored = gzipSync(bytes, { level: 0 });
  return stored.readUInt32LE(stored.length - 8);
}
