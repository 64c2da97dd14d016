/** ChirpStack keeps nothing, so a gap is filled only by what the broker queued for our session. */
import type { Gap, SessionFate } from "../gaps.ts";
import { ASK, type Verdict } from "../storage-record.ts";

export interface SessionGap extends Pick<Gap, "cause" | "endedAt" | "recovered"> {
  /** Null without a broker. */
  session: SessionFate | null;
  /** The lower of those at which messages came before and after it. Null until one has come. */
  qos: number | null;
}

export const QOS_0 = "Messages come at QoS 0, which the broker does not keep while Fobwatch is away: " +
  "set qos = 1 under [integration.mqtt] in chirpstack.toml.";
export const NO_BROKER = "ChirpStack does not repeat an HTTP request that failed: " +
  "edit the network, and give its MQTT broker.";
const DROPPED = "Fobwatch could not keep them. The broker sends again only those that came at QoS 1.";
const LOST = "The broker had not kept Fobwatch's session: switch on its persistence, and let sessions last longer.";
const UNREACHABLE = "The broker kept Fobwatch's session, but could not be reached for a time. " +
  "If it was down, what ChirpStack had to send then may be lost.";
const LONG = "So many messages waited that the broker's queue may have overflowed: " +
  "raise its limit, which is max_queued_messages in Mosquitto.";

/** Mosquitto drops what is past 1,000 without telling, and events that are not counted here take room too. */
const SAFE_BACKLOG = 800;
/** For the backlog to start coming. */
const SETTLE_MS = 2000;

export function judgeSessionGap({ cause, endedAt, recovered, session, qos }: SessionGap, now: Date): Verdict {
  const unfilled = (reason: string): Verdict => ({ state: "unfilled", reason: `${reason} ${ASK}` });
  if (cause === "dropped") return unfilled(DROPPED);
  if (endedAt && !session) return unfilled(NO_BROKER);
  if (qos === 0) return unfilled(QOS_0);
  if (!endedAt) return { state: "filling", reason: null };
  if (session === "lost") return unfilled(LOST);
  if (session === "unreachable") return unfilled(UNREACHABLE);
  if (recovered >= SAFE_BACKLOG) return unfilled(LONG);
  if (+now - +endedAt < SETTLE_MS) return { state: "filling", reason: null };
  if (qos === null) return { state: "filling", reason: "No message has yet shown that ChirpStack publishes at QoS 1." };
  return { state: "filled", reason: null };
}
