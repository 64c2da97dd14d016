import type { Sql } from "../db/connection.ts";
import { recordDeafness, recordDropped, recordListening, type SessionFate, type Span } from "./gaps.ts";

/** When this node listened to one network, and what it dropped, kept until the database can be told. */
export class Logbook {
  readonly #networkId: string;
  readonly #nodeStartedAt: Date;
  readonly #ended: Span[] = [];
  #dropped: Span | undefined;
  #listening = false;
  #since: Date;
  #session: SessionFate | undefined;

  constructor(networkId: string, nodeStartedAt: Date) {
    this.#networkId = networkId;
    this.#nodeStartedAt = nodeStartedAt;
    this.#since = nodeStartedAt;
  }

  setListening(listening: boolean, session?: SessionFate): void {
    if (listening === this.#listening) return;
    const now = new Date();
    if (this.#listening) this.#ended.push({ from: this.#since, to: now, session: this.#session });
    this.#listening = listening;
    this.#since = now;
    this.#session = session;
  }

  noteDropped(at: Date): void {
    const { from, to } = this.#dropped ?? { from: at, to: at };
    this.#dropped = { from: at < from ? at : from, to: at > to ? at : to };
  }

  /** One call at a time. `offDuty` leaves the gap that now begins to whoever listens next, who knows its true cause. */
  async save(sql: Sql, offDuty = false): Promise<void> {
    const dropped = this.#dropped;
    if (dropped) await recordDropped(sql, this.#networkId, dropped);
    if (dropped === this.#dropped) this.#dropped = undefined;
    for (; this.#ended.length > 0; this.#ended.shift()) {
      await recordListening(sql, this.#networkId, this.#ended[0], this.#nodeStartedAt);
    }
    if (offDuty) return;
    const span = { from: this.#since, to: new Date(), session: this.#session };
    if (this.#listening) await recordListening(sql, this.#networkId, span, this.#nodeStartedAt);
    else await recordDeafness(sql, this.#networkId, this.#since, this.#nodeStartedAt);
  }
}
