import { timingSafeEqual } from "node:crypto";
import { hashToken } from "../accounts/credentials.ts";
import type { Vault } from "../accounts/vault.ts";
import type { Changes } from "../db/changes.ts";
import type { Sql } from "../db/connection.ts";
import { log } from "../log.ts";
import { Wakeup } from "../wakeup.ts";
import { within } from "../within.ts";
import { Logbook } from "./logbook.ts";
import { staySubscribed } from "./mqtt.ts";
import { type FeedSettings, isWebhookSecret, listFeedSettings, saveFeedStatus } from "./networks.ts";
import type { Roster } from "./roster.ts";
import { parseTtnMessage } from "./ttn/message.ts";
import type { Arrival } from "./uplink.ts";

interface Feed {
  settings: FeedSettings;
  logbook: Logbook;
  stop: AbortController;
  /** Why it is not connected; null when it is; undefined before the first attempt has ended. */
  problem?: string | null;
}

export interface FeedParts {
  vault: Vault;
  roster: Roster;
  deliver(arrival: Arrival): void;
}

/** The Things Stack narrows the wildcard to the application that logged in, with or without a tenant. */
const UPLINK_TOPIC = "v3/+/devices/+/up";
const RECHECK_MS = 10_000;
const LOOKUP_MS = 1000;
const LAST_SAVE_MS = 2000;

/**
 * The ways in from each network: one MQTT connection, and the webhook's secret. Both work without the database, which
 * is kept told of each connection's status and of the gaps in it.
 */
export class Feeds implements AsyncDisposable {
  readonly #parts: FeedParts;
  readonly #feeds = new Map<string, Feed>();
  readonly #wakeup = new Wakeup();
  readonly #startedAt = new Date();
  #sql: Sql | undefined;
  #following: Promise<void> | undefined;
  #stopping = false;

  constructor(parts: FeedParts) {
    this.#parts = parts;
  }

  get count(): number {
    return this.#feeds.size;
  }

  /** Connects to the networks that the last run knew. */
  async resume(): Promise<void> {
    this.#connectTo(await this.#parts.roster.load());
  }

  /** From here on the database says which networks there are. */
  async follow(sql: Sql, changes: Changes): Promise<void> {
    this.#sql = sql;
    const unsubscribe = changes.subscribe((change) => {
      if (!change || change.topic === "feeds") this.#wakeup.ring();
    });
    const reconcile = (): Promise<void> =>
      this.#reconcile(sql).catch((error) => log("Cannot read the list of networks", error));
    // Before the server answers anyone, so that a status left by the last run is never shown.
    await reconcile();
    this.#following = (async () => {
      while (await this.#wakeup.sleep(RECHECK_MS).then(() => !this.#stopping)) await reconcile();
      unsubscribe();
      for (const { logbook } of this.#feeds.values()) await logbook.save(sql, true).catch(() => {});
    })();
  }

  /** Undefined when that cannot be told: the network is not known here, and the database does not answer. */
  async isWebhookSecret(networkId: string, secret: string): Promise<boolean | undefined> {
    const known = this.#feeds.get(networkId);
    if (known) return timingSafeEqual(known.settings.webhookSecretHash, hashToken(secret));
    let answer: boolean | undefined;
    const lookup = this.#sql && isWebhookSecret(this.#sql, networkId, secret).then((is) => answer = is, () => {});
    await within(LOOKUP_MS, lookup);
    return answer;
  }

  noteDropped({ networkId, arrivedAt }: Arrival): void {
    this.#feeds.get(networkId)?.logbook.noteDropped(arrivedAt);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#stopping) return;
    this.#stopping = true;
    this.#feeds.forEach(close);
    this.#wakeup.ring();
    await within(LAST_SAVE_MS, this.#following);
  }

  async #reconcile(sql: Sql): Promise<void> {
    const networks = await listFeedSettings(sql);
    if (this.#stopping) return;
    this.#connectTo(networks);
    await this.#parts.roster.save(networks);
    for (const network of networks) {
      const { problem, logbook } = this.#feeds.get(network.id)!;
      await logbook.save(sql, this.#stopping);
      const status = problem === undefined ? "connecting" : problem ? "disconnected" : "connected";
      const reason = problem ?? null;
      if (network.mqttUrl && (status !== network.status || reason !== network.statusReason)) {
        await saveFeedStatus(sql, network, status, reason);
      }
    }
  }

  #connectTo(networks: FeedSettings[]): void {
    const before = new Map(this.#feeds);
    this.#feeds.clear();
    for (const settings of networks) {
      const old = before.get(settings.id);
      const unchanged = old?.settings.revision === settings.revision;
      if (old && !unchanged) close(old);
      before.delete(settings.id);
      this.#feeds.set(settings.id, unchanged ? old : this.#open(settings, old?.logbook));
    }
    before.forEach(close);
  }

  #open(settings: FeedSettings, logbook = new Logbook(settings.id, this.#startedAt)): Feed {
    const feed: Feed = { settings, logbook, stop: new AbortController() };
    if (!settings.mqttUrl) {
      logbook.setListening(true);
      return feed;
    }
    const onStatus = (problem: string | null): void => {
      if (problem === feed.problem || feed.stop.signal.aborted) return;
      feed.problem = problem;
      logbook.setListening(problem === null);
      log(`Network "${settings.name}": ${problem ?? "connected."}`);
      this.#wakeup.ring();
    };
    const { vault, deliver } = this.#parts;
    const password = settings.sealedApiKey ? vault.open(settings.sealedApiKey) : undefined;
    if (password === null) {
      onStatus("The API key was saved under another secret key: restore FOBWATCH_SECRET_KEY, or enter the key again.");
      return feed;
    }
    staySubscribed({
      url: settings.mqttUrl,
      username: settings.username ?? undefined,
      password,
      caCertificate: settings.caCertificate ?? undefined,
      topic: UPLINK_TOPIC,
      onStatus,
      onMessage(payload) {
        const arrivedAt = new Date();
        const message = parseTtnMessage(payload, arrivedAt);
        if (message) deliver({ networkId: settings.id, arrivedAt, ...message });
      },
    }, feed.stop.signal);
    return feed;
  }
}

function close({ stop, logbook }: Feed): void {
  stop.abort();
  logbook.setListening(false);
}
