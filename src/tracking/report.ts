import { decode } from "../codecs/decode.ts";
import type { Fix, Reading } from "../codecs/reading.ts";
import type { Uplink } from "../networks/uplink.ts";
import type { LockedTracker } from "./state.ts";

export interface Position extends Fix {
  fixedAt: Date;
}

/** An uplink with its tracker and its meaning. */
export interface Report {
  uplink: Uplink;
  tracker: LockedTracker;
  reading: Reading;
  /** Oldest first. */
  positions: Position[];
  /** Why the uplink could not be decoded. Its reading is then empty. */
  problem?: string;
}

const ENCRYPTED = {
  problem: "The payload is still encrypted: turn off “Skip payload encryption and decryption” on the network server.",
};

export function decodeReport(tracker: LockedTracker, uplink: Uplink): Report {
  const reading = uplink.encrypted && uplink.payload ? ENCRYPTED : decode(tracker.codec, uplink);
  if ("problem" in reading) return { uplink, tracker, reading: { fixes: [] }, positions: [], problem: reading.problem };
  const positions = reading.fixes.map((fix, index, { length }) => {
    // Undated fixes of one frame are set a millisecond apart, which keeps their order.
    const ageMs = (fix.ageMin ?? 0) * 60_000 + (length - 1 - index);
    return { ...fix, fixedAt: new Date(uplink.receivedAt.getTime() - ageMs) };
  });
  return { uplink, tracker, reading, positions };
}
