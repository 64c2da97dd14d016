export const CHANNEL_IDS = ["sms", "email"] as const;
export type ChannelId = typeof CHANNEL_IDS[number];

export interface Message {
  /** The same on every attempt. */
  id: string;
  address: string;
  subject: string;
  body: string;
}

export interface Delivery {
  /** `accepted` is the provider's promise to try, not proof of delivery. `refused` will never work at this address. */
  outcome: "accepted" | "retry" | "refused";
  /** In the provider's own words, for a person to read. */
  answer: string;
}

/** Sends one message, and settles soon after `signal` aborts. Throwing counts as `retry`. */
export type Channel = (message: Message, signal: AbortSignal) => Promise<Delivery>;

/** The channels that have a provider. */
export type Channels = Partial<Record<ChannelId, Channel>>;
