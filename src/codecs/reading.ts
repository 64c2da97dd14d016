/** What a codec gets: the bytes of an uplink, the network's own decoding of them, or both. */
export interface Frame {
  fPort?: number;
  payload?: Uint8Array;
  decoded?: Record<string, unknown>;
}

export interface Fix {
  lat: number;
  lon: number;
  altitudeM?: number;
  /** An upper bound. */
  hdop?: number;
  /** How long before the uplink the fix was taken, to the minute. */
  ageMin?: number;
  /** The format cannot count any higher: the fix may be older than `ageMin`. */
  mayBeOlder?: boolean;
}

export interface Reading {
  /** In frame order. Empty means "heard, no fix". */
  fixes: Fix[];
  batteryVolts?: number;
  batteryPercent?: number;
  /** Absent when the frame has no such flag. */
  panic?: boolean;
  /** Tells one press from the next; repeats of a press keep it. */
  pressNumber?: number;
}

/** Why a frame could not be read, as a sentence. */
export interface Unreadable {
  problem: string;
}

/** Pure, and never throws. */
export type Codec = (frame: Frame) => Reading | Unreadable;

/** Trackers send 0,0 for "no fix". A zero on one axis is a real place. */
export function isPlace({ lat, lon }: Fix): boolean {
  return Math.abs(lat) <= 90 && Math.abs(lon) <= 180 && (lat !== 0 || lon !== 0);
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
