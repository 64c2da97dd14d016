import { type Channel, CHANNEL_IDS, type ChannelId, type Channels, type Delivery } from "../channels/channel.ts";
import type { Changes } from "../db/changes.ts";
import type { Sql } from "../db/connection.ts";
import { describeError } from "../errors.ts";
import { log } from "../log.ts";
import { Wakeup } from "../wakeup.ts";
import { within } from "../within.ts";
import { type ClaimedMessage, claimMessages, recordDelivery, renewClaims } from "./outbox.ts";

/** New messages wake the sender at once; polling finds retries, and whatever a missed notification was about. */
const POLL_MS = 500;
const RENEW_MS = 1000;
const PARALLEL_SENDS: Record<ChannelId, number> = { sms: 32, email: 8 };
const SEND_DEADLINE_MS = 20_000;

const NOT_SET_UP: Record<ChannelId, string> = {
  sms: "No SMS provider is set up on this server.",
  email: "No mail server is set up on this server.",
};

/**
 * Sends what the outbox holds, with a loop for each channel so that a hung provider delays no other. Stopping it
 * sends what is due and waits for the answers, up to `graceMs`; the rest goes after the next start.
 */
export function startDispatcher(sql: Sql, changes: Changes, channels: Channels, graceMs: number): AsyncDisposable {
  const stopping = new AbortController();
  const cutOff = new AbortController();
  const loops = CHANNEL_IDS.map((id) => dispatch(sql, changes, id, channels[id], stopping.signal, cutOff.signal));
  return {
    async [Symbol.asyncDispose]() {
      stopping.abort();
      await within(graceMs, Promise.all(loops));
      cutOff.abort(new Error("The server stopped before the answer came."));
      await within(1000, Promise.all(loops));
    },
  };
}

async function dispatch(
  sql: Sql,
  changes: Changes,
  id: ChannelId,
  channel: Channel | undefined,
  stopping: AbortSignal,
  cutOff: AbortSignal,
): Promise<void> {
  const held = new Set<string>();
  const sends = new Set<Promise<void>>();
  const wakeup = new Wakeup();
  const unsubscribe = changes.subscribe((change) => {
    if (!change || change.topic === "outbox") wakeup.ring();
  });
  stopping.addEventListener("abort", () => wakeup.ring());

  let renewal = Promise.resolve();
  const renewer = setInterval(() => {
    if (held.size > 0) renewal = renewClaims(sql, [...held]).catch(() => {});
  }, RENEW_MS);

  async function send(message: ClaimedMessage): Promise<void> {
    held.add(message.id);
    const delivery = channel
      ? await attempt(channel, message, cutOff)
      : { outcome: "retry" as const, answer: NOT_SET_UP[id] };
    if (delivery.outcome !== "accepted" && message.attempts === 1) log(`A panic ${id} was not sent`, delivery.answer);
    // A renewal that landed after the result would overwrite the time of the retry.
    held.delete(message.id);
    await renewal;
    await recordDelivery(sql, message, delivery).catch((error) => log(`Cannot record the result of an ${id}`, error));
  }

  let failing = false;
  while (!cutOff.aborted) {
    const lastRound = stopping.aborted && sends.size === 0;
    try {
      for (const message of await claimMessages(sql, id, PARALLEL_SENDS[id] - held.size, [...held])) {
        const sending = send(message).finally(() => {
          sends.delete(sending);
          wakeup.ring();
        });
        sends.add(sending);
      }
      failing = false;
    } catch (error) {
      if (!failing) log(`Cannot read the ${id} outbox, and will keep trying`, error);
      failing = true;
    }
    if (lastRound && sends.size === 0) break;
    await wakeup.sleep(POLL_MS);
  }
  await Promise.all(sends);
  clearInterval(renewer);
  unsubscribe();
}

/** A send without an answer may or may not have gone out. For a panic, a second copy is the lesser harm. */
async function attempt(channel: Channel, message: ClaimedMessage, cutOff: AbortSignal): Promise<Delivery> {
  const deadline = new AbortController();
  const timer = setTimeout(
    () => deadline.abort(new Error(`No answer within ${SEND_DEADLINE_MS / 1000} s.`)),
    SEND_DEADLINE_MS,
  );
  const signal = AbortSignal.any([deadline.signal, cutOff]);
  try {
    return await channel(message, signal);
  } catch (error) {
    return { outcome: "retry", answer: describeError(signal.aborted ? signal.reason : error) };
  } finally {
    clearTimeout(timer);
  }
}
