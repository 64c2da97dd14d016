import type { Sql } from "../db/connection.ts";
import { recordDeafness, recordDropped, recordListening, type Span } from "./gaps.ts";

/** When this node listened to one network, and what it dropped, kept until the database can be told. */
export class Logbook {
  readonly #networkId: string;
  readonly #nodeStartedAt: Date;
  readonly #ended: Span[] = [];
  #dropped: Span | undefined;
  #listening = false;
  #since: Date;

  constructor(networkId: string, nodeStartedAt: Date) {
    this.#networkId = networkId;
    this.#nodeStartedAt = nodeStartedAt;
    this.#since = nodeStartedAt;
  }

  setListening(listening: boolean): void {
    if (listening === this.#listening) return;
    const now = new Date();
    if (this.#listening) this.#ended.push({ from: this.#since, to: now });
    this.#listening = listening;
    this.#since = now;
  }

  noteDropped(at: Date): void {
    const { from, to } = this.#dropped ?? { from: at, to: at };
    this.#dropped = { from: at < from ? at : from, to: at > to ? at : to };
  }

  /** One call at a time. `stopping` leaves the gap that now begins for the next start to record, with its true cause. */
  async save(sql: Sql, stopping = false): Promise<void> {
    const dropped = this.#dropped;
    if (dropped) await recordDropped(sql, this.#networkId, dropped);
    if (dropped === this.#dropped) this.#dropped = undefined;
    for (; this.#ended.length > 0; this.#ended.shift()) {
      await recordListening(sql, this.#networkId, this.#ended[0], this.#nodeStartedAt);
    }
    if (stopping) return;
    const span = { from: this.#since, to: new Date() };
    if (this.#listening) await recordListening(sql, this.#networkId, span, this.#nodeStartedAt);
    else await recordDeafness(sql, this.#networkId, this.#since, this.#nodeStartedAt);
  }
}
