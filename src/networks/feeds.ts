import type { Vault } from "../accounts/vault.ts";
import type { Changes } from "../db/changes.ts";
import type { Sql } from "../db/connection.ts";
import { log } from "../log.ts";
import { Wakeup } from "../wakeup.ts";
import { within } from "../within.ts";
import { staySubscribed } from "./mqtt.ts";
import { type FeedSettings, listFeedSettings, saveFeedStatus } from "./networks.ts";
import { parseTtnMessage } from "./ttn/message.ts";
import type { Arrival } from "./uplink.ts";

interface Feed {
  settings: FeedSettings;
  stop: AbortController;
  /** Why it is not connected; null when it is; undefined before the first attempt has ended. */
  problem?: string | null;
}

export interface FeedParts {
  sql: Sql;
  changes: Changes;
  vault: Vault;
  deliver(arrival: Arrival): void;
}

/** The Things Stack narrows the wildcard to the application that logged in, with or without a tenant. */
const UPLINK_TOPIC = "v3/+/devices/+/up";
const RECHECK_MS = 10_000;

/** Keeps one MQTT connection for each network in the database, and each network's status true to its connection. */
export async function startFeeds({ sql, changes, vault, deliver }: FeedParts): Promise<AsyncDisposable> {
  const feeds = new Map<string, Feed>();
  const wakeup = new Wakeup();
  let stopping = false;

  function open(settings: FeedSettings): Feed {
    const feed: Feed = { settings, stop: new AbortController() };
    const onStatus = (problem: string | null): void => {
      if (problem === feed.problem) return;
      feed.problem = problem;
      log(`Network "${settings.name}": ${problem ?? "connected."}`);
      wakeup.ring();
    };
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

  async function reconcile(): Promise<void> {
    const wanted = new Map((await listFeedSettings(sql)).map((settings) => [settings.id, settings]));
    if (stopping) return;
    for (const [id, feed] of feeds) {
      if (wanted.get(id)?.revision === feed.settings.revision) continue;
      feed.stop.abort();
      feeds.delete(id);
    }
    for (const [id, settings] of wanted) {
      const feed = feeds.get(id) ?? open(settings);
      feeds.set(id, feed);
      const status = feed.problem === undefined ? "connecting" : feed.problem ? "disconnected" : "connected";
      const reason = feed.problem ?? null;
      if (status !== settings.status || reason !== settings.statusReason) {
        await saveFeedStatus(sql, settings, status, reason);
      }
    }
  }

  const unsubscribe = changes.subscribe((change) => {
    if (!change || change.topic === "feeds") wakeup.ring();
  });
  // Before the server answers anyone, so that a status left by the last run is never shown.
  await reconcile();
  const loop = (async () => {
    while (!stopping) {
      await wakeup.sleep(RECHECK_MS);
      await reconcile().catch((error) => log("Cannot read the list of networks", error));
    }
  })();

  return {
    async [Symbol.asyncDispose]() {
      stopping = true;
      unsubscribe();
      feeds.forEach((feed) => feed.stop.abort());
      wakeup.ring();
      await within(1000, loop);
    },
  };
}
