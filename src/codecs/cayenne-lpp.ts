import { type Fix, type Frame, isPlace, type Reading, type Unreadable, viewOf } from "./reading.ts";

const VOLTAGE = 0x74;
const GPS = 0x88;
const PRECISE_GPS = 0x89;

/** Records carry no length, so walking a frame takes the size of every type, read or not. */
const TYPES_BY_SIZE: [bytes: number, types: number[]][] = [
  [1, [0x00, 0x01, 0x66, 0x68, 0x78, 0x8e]],
  [2, [0x02, 0x03, 0x65, 0x67, 0x73, VOLTAGE, 0x75, 0x79, 0x7d, 0x80, 0x84]],
  [3, [0x87]],
  [4, [0x64, 0x76, 0x82, 0x83, 0x85]],
  [6, [0x71, 0x86]],
  [9, [GPS]],
  [11, [PRECISE_GPS]],
];
const SIZES = new Map(TYPES_BY_SIZE.flatMap(([bytes, types]) => types.map((type) => [type, bytes])));

/** Keeps what stands before a record that is unknown or cut short. */
export function decodeCayenneLpp({ payload = new Uint8Array() }: Frame): Reading | Unreadable {
  const { reading, bytesRead } = walk(payload);
  if (bytesRead > 0) return reading;
  if (payload.length >= 2 && !SIZES.has(payload[1])) {
    return { problem: `Cayenne LPP has no record type 0x${payload.subarray(1, 2).toHex().toUpperCase()}.` };
  }
  return { problem: "The frame ends before its first Cayenne LPP record does." };
}

export function isWholeCayenneLpp(payload: Uint8Array): boolean {
  return payload.length > 0 && walk(payload).bytesRead === payload.length;
}

/** A record is a channel, a type and big-endian data. */
function walk(payload: Uint8Array): { reading: Reading; bytesRead: number } {
  const view = viewOf(payload);
  const reading: Reading = { fixes: [] };
  let offset = 0;
  while (true) {
    const type = payload[offset + 1];
    const data = offset + 2;
    const size = SIZES.get(type);
    if (size === undefined || data + size > payload.length) return { reading, bytesRead: offset };
    if (type === VOLTAGE) reading.batteryVolts = view.getUint16(data) / 100;
    if (type === GPS || type === PRECISE_GPS) reading.fixes.push(...readFix(view, data, type === PRECISE_GPS));
    offset = data + size;
  }
}

function readFix(view: DataView, at: number, precise: boolean): Fix[] {
  const int24 = (offset: number): number => (view.getInt16(offset) << 8) | view.getUint8(offset + 2);
  const [lat, lon] = precise ? [view.getInt32(at), view.getInt32(at + 4)] : [int24(at), int24(at + 3)];
  const allOnes = lat === -1 && lon === -1;
  const scale = precise ? 1e6 : 1e4;
  const fix = { lat: lat / scale, lon: lon / scale, altitudeM: int24(at + (precise ? 8 : 6)) / 100 };
  return !allOnes && isPlace(fix) ? [fix] : [];
}
