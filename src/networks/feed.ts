import type { Vault } from "../accounts/vault.ts";
import type { Sql } from "../db/connection.ts";
import { log } from "../log.ts";
import { isTrusted } from "../outbound/trust.ts";
import { Backlog } from "./chirpstack/backlog.ts";
import type { Leases } from "./chirpstack/leases.ts";
import { parseChirpstackMessage } from "./chirpstack/message.ts";
import { clientIdOf, hasSession } from "./chirpstack/sessions.ts";
import { eventFilter, eventOf } from "./chirpstack/topics.ts";
import { Logbook } from "./logbook.ts";
import { type Delivery, staySubscribed, type Subscription } from "./mqtt.ts";
import { type FeedSettings, type ListedFeed, saveFeedStatus } from "./networks.ts";
import type { Outcome } from "./traffic.ts";
import { parseTtnMessage } from "./ttn/message.ts";
import type { Arrival } from "./uplink.ts";

export interface FeedParts {
  vault: Vault;
  leases: Leases;
  nodeStartedAt: Date;
  /** Returns at once; `done` is called when the message is durable or lost. */
  deliver(arrival: Arrival, done?: (result: Outcome["result"] | "spooled" | "lost") => void): void;
  /** There is news for `save`. */
  onChange(): void;
}

/** The Things Stack narrows the wildcard to the application that logged in, with or without a tenant. */
const TTN_FILTER = "v3/+/devices/+/up";

/** This node's connection to one network, and what it has to tell the database about that. */
export class Feed {
  readonly logbook: Logbook;
  readonly #parts: FeedParts;
  readonly #backlog: Backlog | undefined;
  settings: FeedSettings;
  /** Undefined while it is closed, as it is while another node holds the broker's session. */
  #stop: AbortController | undefined;
  /** Why it is not connected; null when it is; undefined before the first attempt has ended. */
  #problem: string | null | undefined;
  #subscribedAt: Date | undefined;
  /** An attempt to connect has failed since the last that succeeded. */
  #unreachable = false;

  constructor(settings: FeedSettings, parts: FeedParts) {
    this.settings = settings;
    this.#parts = parts;
    this.logbook = new Logbook(settings.id, parts.nodeStartedAt);
    if (settings.kind === "chirpstack") this.#backlog = new Backlog(settings.id, settings.fleetId);
  }

  get failing(): boolean {
    return Boolean(this.#problem);
  }

  /** Connects, connects again or lets go, as the settings and the leases now require. */
  follow(settings: FeedSettings): void {
    const onDuty = !hasSession(settings) || this.#parts.leases.heldAs(settings.id);
    if (!onDuty) {
      // What this node last saw must not overwrite what the holder sees.
      this.#unreachable = false;
      this.#backlog!.qos = null;
    }
    const trustChanged = isTrusted(settings, "mqttUrl") !== isTrusted(this.settings, "mqttUrl");
    if (!onDuty || settings.revision !== this.settings.revision || trustChanged) this.close();
    this.settings = settings;
    if (onDuty && !this.#stop) this.#open((this.#stop = new AbortController()).signal);
  }

  close(): void {
    this.#stop?.abort();
    this.#stop = this.#problem = this.#subscribedAt = undefined;
    this.logbook.setListening(false);
  }

  async saveGaps(sql: Sql): Promise<void> {
    const state = { subscribed: this.#problem === null, unreachable: this.#unreachable };
    await this.logbook.save(sql, !this.#stop);
    await this.#backlog?.save(sql, state);
  }

  async saveStatus(sql: Sql, saved: ListedFeed): Promise<void> {
    if (!saved.mqttUrl || !this.#stop) return;
    const status = this.#problem === undefined ? "connecting" : this.#problem ? "disconnected" : "connected";
    const reason = this.#problem ?? null;
    // Nodes take turns at a broker that is down. That is one outage, whose length the watchdog must see.
    if (hasSession(saved) && status === "connecting" && saved.status === "disconnected") return;
    if (status !== saved.status || reason !== saved.statusReason) await saveFeedStatus(sql, saved, status, reason);
  }

  #open(signal: AbortSignal): void {
    const { kind, mqttUrl: url, username, sealedApiKey, caCertificate } = this.settings;
    if (!url) return this.logbook.setListening(true);
    const password = sealedApiKey ? this.#parts.vault.open(sealedApiKey) : undefined;
    if (password === null) {
      const secret = kind === "ttn" ? "API key" : "password";
      const remedy = `restore FOBWATCH_SECRET_KEY, or enter the ${secret} again`;
      return this.#setProblem(`The ${secret} was saved under another secret key: ${remedy}.`);
    }
    staySubscribed({
      ...{ kind, url, username, password, caCertificate, trusted: isTrusted(this.settings, "mqttUrl") },
      ...this.#topics(),
      onSubscribed: (sessionPresent) => signal.aborted || this.#setSubscribed(sessionPresent),
      onProblem: (problem) => this.#setProblem(problem),
      onMessage: (delivery) => this.#receive(delivery),
    }, signal);
  }

  #topics(): Pick<Subscription, "filter" | "session"> {
    const { id, kind, formerFilters } = this.settings;
    if (kind === "ttn") return { filter: TTN_FILTER };
    const session = { clientId: clientIdOf(id), formerFilters, contested: () => this.#parts.leases.inDoubt };
    return { filter: eventFilter(this.settings), session };
  }

  #setSubscribed(sessionPresent: boolean): void {
    const fate = !sessionPresent ? "lost" : this.#unreachable ? "unreachable" : "kept";
    this.logbook.setListening(true, hasSession(this.settings) ? fate : undefined);
    this.#subscribedAt = new Date();
    this.#unreachable = false;
    this.#report(null);
  }

  #setProblem(problem: string): void {
    this.logbook.setListening(false);
    this.#unreachable = !this.#subscribedAt;
    this.#subscribedAt = undefined;
    this.#report(problem);
  }

  #report(problem: string | null): void {
    if (problem === this.#problem) return;
    this.#problem = problem;
    log(`Network "${this.settings.name}": ${problem ?? "connected."}`);
    this.#parts.onChange();
  }

  #receive({ topic, payload, qos, settle }: Delivery): void {
    const arrivedAt = new Date();
    const message = this.settings.kind === "ttn"
      ? parseTtnMessage(payload, arrivedAt)
      : parseChirpstackMessage(payload, arrivedAt, eventOf(this.settings, topic));
    if (!message) return settle?.(true);
    const arrival = { networkId: this.settings.id, arrivedAt, ...message };
    if (this.#backlog) this.#backlog.qos = qos;
    if (!settle) return this.#parts.deliver(arrival);
    // A second copy of a message that was refused would be no better.
    if (!("uplink" in message)) return this.#parts.deliver(arrival, () => settle(true));

    const { receivedAt } = message.uplink;
    const waited = receivedAt < (this.#subscribedAt ?? arrivedAt);
    this.#parts.deliver(arrival, (result) => {
      if (waited && (result === "stored" || result === "spooled")) this.#backlog?.noteWaited(receivedAt);
      settle(result !== "lost");
    });
  }
}
