import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { mayBePanic } from "../codecs/decode.ts";
import { isTransient } from "../db/connection.ts";
import { describeError, OperatorError } from "../errors.ts";
import { log } from "../log.ts";
import type { Outcome } from "../networks/traffic.ts";
import { type Arrival, excerptOf, type Rejection, type Uplink } from "../networks/uplink.ts";
import { within } from "../within.ts";

/** `lost` is a message that was neither stored nor counted in the database. */
export type Result = Outcome["result"] | "lost";

interface Entry {
  arrival: Arrival;
  done?: (result: Result) => void;
}

const MAX_BATCH = 2000;
const DEFAULT_CAPACITY = 200_000;
const LONGEST_RETRY_MS = 2000;

/**
 * Group commit: whatever arrives during one write is the next batch, so an idle server adds no delay and a busy one
 * writes large batches. While the database is away, messages wait here.
 */
export class IngestQueue {
  /** Since this process started. */
  readonly totals: Record<Result | "undecodable", number> = {
    stored: 0,
    duplicate: 0,
    undecodable: 0,
    rejected: 0,
    lost: 0,
  };
  readonly #write: (batch: Arrival[]) => Promise<Outcome[]>;
  readonly #capacity: number;
  readonly #panics: Entry[] = [];
  #routine: Entry[] = [];
  #inFlight: Entry[] = [];
  #writing: Promise<void> | undefined;
  #full = false;
  #abandoned = false;

  constructor(write: (batch: Arrival[]) => Promise<Outcome[]>, capacity = DEFAULT_CAPACITY) {
    this.#write = write;
    this.#capacity = capacity;
  }

  get waiting(): number {
    return this.#panics.length + this.#routine.length;
  }

  /** Returns at once; `done` is called after the commit. Panics have a lane and a capacity of their own. */
  add(arrival: Arrival, done?: Entry["done"]): void {
    const lane = isPanic(arrival) ? this.#panics : this.#routine;
    if (lane.length < this.#capacity) lane.push({ arrival, done });
    else {
      if (!this.#full) log(`${this.#capacity} messages are waiting for the database: further ones are lost.`);
      this.#full = true;
      this.#lose([{ arrival, done }]);
    }
    this.#writing ??= this.#writeAll();
  }

  /** Waits for everything to be written. Past the limit it gives up, and throws if that loses anything. */
  async drain(limitMs: number): Promise<void> {
    await within(limitMs, this.#writing);
    const left = [...this.#inFlight, ...this.#panics.splice(0), ...this.#routine.splice(0)];
    this.#abandoned = true;
    if (left.length === 0) return;
    this.#lose(left);
    throw new OperatorError(
      `Stopped with ${left.length} messages that the database did not take: see the lines above for any presses among them.`,
    );
  }

  async #writeAll(): Promise<void> {
    // Lets the rest of the network read that brought this message join its batch.
    await nextTurn();
    for (let failures = 0; this.waiting > 0 && !this.#abandoned;) {
      const urgent = this.#panics.length > 0;
      const batch = urgent ? this.#takePanics() : this.#routine.splice(0, MAX_BATCH);
      this.#inFlight = batch;
      const unwritten = await this.#writeOrSplit(batch, failures === 0);
      this.#inFlight = [];
      if (unwritten.length === 0) failures = 0;
      else {
        (urgent ? this.#panics : this.#routine).unshift(...unwritten);
        await sleep(Math.min(50 * 2 ** failures++, LONGEST_RETRY_MS));
      }
    }
    this.#full = false;
    this.#writing = undefined;
  }

  /** With the same devices' waiting uplinks, which can hold the last fix, or show that this press is a new one. */
  #takePanics(): Entry[] {
    const panics = this.#panics.splice(0, MAX_BATCH);
    const deviceOf = ({ arrival }: Entry): string | undefined =>
      "uplink" in arrival ? arrival.uplink.deviceId : undefined;
    const devices = new Set(panics.map(deviceOf));
    const related = new Set(this.#routine.filter((entry) => devices.has(deviceOf(entry))).slice(-MAX_BATCH));
    if (related.size > 0) this.#routine = this.#routine.filter((entry) => !related.has(entry));
    return [...related, ...panics];
  }

  /** Halves a batch that the database refuses until the culprit stands alone. Returns what should be tried again. */
  async #writeOrSplit(batch: Entry[], logFailure: boolean): Promise<Entry[]> {
    try {
      const outcomes = await this.#write(batch.map((entry) => entry.arrival));
      this.totals.undecodable += outcomes.filter(({ problem }) => problem?.kind === "undecodable").length;
      batch.forEach((entry, index) => this.#settle(entry, outcomes[index].result));
      return [];
    } catch (error) {
      if (isTransient(error)) {
        if (logFailure) log("Cannot store uplinks, and will keep trying", error);
        return batch;
      }
      if (batch.length === 1) return await this.#reject(batch[0], error);
      const half = batch.length >> 1;
      const first = await this.#writeOrSplit(batch.slice(0, half), logFailure);
      return [...first, ...await this.#writeOrSplit(batch.slice(half), logFailure)];
    }
  }

  async #reject({ arrival, done }: Entry, error: unknown): Promise<Entry[]> {
    log("Cannot store a message", error);
    if ("rejection" in arrival) return this.#lose([{ arrival, done }]);
    const { networkId, arrivedAt, uplink } = arrival;
    const rejection: Rejection = {
      kind: "unstorable",
      deviceId: uplink.deviceId,
      reason: `The database refused it (${describeError(error)}).`,
      excerpt: excerptOf(uplink),
    };
    return await this.#writeOrSplit([{ arrival: { networkId, arrivedAt, rejection }, done }], true);
  }

  #lose(entries: Entry[]): [] {
    for (const { arrival } of entries) {
      if (!isPanic(arrival)) continue;
      const { deviceId, receivedAt } = arrival.uplink;
      log(
        `LOST A PRESS of ${deviceId} at ${receivedAt.toISOString()} (${excerptOf(arrival.uplink)}): nobody was told.`,
      );
    }
    for (const entry of entries) this.#settle(entry, "lost");
    return [];
  }

  #settle({ done }: Entry, result: Result): void {
    this.totals[result]++;
    done?.(result);
  }
}

function isPanic(arrival: Arrival): arrival is Arrival & { uplink: Uplink } {
  return "uplink" in arrival && mayBePanic(arrival.uplink);
}
