import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import mqtt from "mqtt";
import { describeError } from "../errors.ts";

export interface Subscription {
  url: string;
  username?: string;
  password?: string;
  caCertificate?: string;
  topic: string;
  /** Must not wait for anything: The Things Stack drops what a slow reader leaves. */
  onMessage(payload: Uint8Array): void;
  /** Null once subscribed; otherwise why not, with the remedy. */
  onStatus(problem: string | null): void;
}

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 15_000;
const ANSWER_TIMEOUT_MS = 15_000;
const KEEPALIVE_S = 20;
/** A connection that held this long starts the back-off afresh. */
const STEADY_MS = 5000;
const SUBSCRIPTION_REFUSED = 0x80;

/**
 * Stays subscribed until `signal` aborts. Each attempt gets a new client, because MQTT.js on its own stops after a
 * refused login, retries at a fixed rate, and forgets a refused subscription without telling.
 */
export async function staySubscribed(subscription: Subscription, signal: AbortSignal): Promise<void> {
  for (let failures = 0; !signal.aborted; failures++) {
    const { problem, heldMs } = await subscribeOnce(subscription, signal)
      .catch((error) => ({ problem: explain(error, subscription.url), heldMs: 0 }));
    if (signal.aborted) return;
    subscription.onStatus(problem);
    if (heldMs > STEADY_MS) failures = 0;
    await sleep(retryDelayMs(failures), undefined, { signal }).catch(() => {});
  }
}

export function retryDelayMs(failures: number): number {
  return Math.min(FIRST_RETRY_MS * 2 ** failures, LONGEST_RETRY_MS) * (0.7 + 0.3 * Math.random());
}

/** Settles when the connection has ended. */
async function subscribeOnce(
  { url, username, password, caCertificate, topic, onMessage, onStatus }: Subscription,
  signal: AbortSignal,
): Promise<{ problem: string; heldMs: number }> {
  const client = mqtt.connect(url, {
    protocolVersion: 4,
    clientId: `fobwatch-${randomBytes(6).toString("hex")}`,
    username,
    password,
    ca: caCertificate,
    keepalive: KEEPALIVE_S,
    connectTimeout: 2 * ANSWER_TIMEOUT_MS,
    reconnectPeriod: 0,
    resubscribe: false,
    timerVariant: "native",
  });
  const { promise: ended, resolve: end } = Promise.withResolvers<string>();
  const abort = (): void => end("Stopped.");
  const deadline = setTimeout(() => end(explain({ code: "ETIMEDOUT" }, url)), ANSWER_TIMEOUT_MS);
  let subscribedAt: number | undefined;

  signal.addEventListener("abort", abort);
  client.on("message", (_topic, payload) => onMessage(payload));
  client.on("error", (error) => end(explain(error, url)));
  client.on("close", () =>
    end(
      subscribedAt
        ? "The server closed the connection."
        : "The server hung up without answering: check the port, and whether it needs mqtts:// or mqtt://.",
    ));
  client.on("connect", () =>
    client.subscribe(topic, { qos: 0 }, (error, grants) => {
      if (error && !client.connected) return;
      if (error || !grants?.length || grants.some(({ qos }) => qos === SUBSCRIPTION_REFUSED)) {
        return end(`The server refused the subscription to ${topic}: give the key the right to read traffic.`);
      }
      clearTimeout(deadline);
      subscribedAt = Date.now();
      onStatus(null);
    }));

  const problem = await ended;
  signal.removeEventListener("abort", abort);
  clearTimeout(deadline);
  client.end(true);
  return { problem, heldMs: subscribedAt ? Date.now() - subscribedAt : 0 };
}

function explain(error: unknown, url: string): string {
  const { host } = new URL(url);
  const detail = describeError(error);
  switch ((error as { code?: string | number }).code) {
    case 1:
      return `${host} does not speak MQTT 3.1.1.`;
    case 3:
      return "The server is unavailable, or this application has too many MQTT connections.";
    case 4:
    case 5:
      return "The server refused the login: check the application id and the API key, which may have expired.";
    case "ENOTFOUND":
    case "EAI_AGAIN":
      return `Cannot find ${host}: check the address and this machine's internet connection.`;
    case "ECONNREFUSED":
      return `${host} refused the connection: check the address and the port.`;
    case "ETIMEDOUT":
      return `${host} does not answer: check the address, and that no firewall blocks the port.`;
  }
  if (/certificate|issuer/i.test(detail)) {
    return `The TLS certificate of ${host} is not trusted (${detail}): check the address, or add its CA certificate.`;
  }
  return `The connection to ${host} failed (${detail}).`;
}
