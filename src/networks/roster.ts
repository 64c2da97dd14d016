/** A copy on disk of how each network is reached, for a start at which the database does not answer. */
import { z } from "zod";
import { replaceDurably } from "../durable.ts";
import { log } from "../log.ts";
import type { FeedSettings } from "./networks.ts";

const Bytes = z.codec(z.base64(), z.custom<Uint8Array>(), {
  decode: (text) => Uint8Array.fromBase64(text),
  encode: (bytes) => bytes.toBase64(),
});

/** Keys stay sealed and secrets hashed, as in the database. */
const Saved = z.array(z.object({
  id: z.string(),
  fleetId: z.string(),
  revision: z.int(),
  name: z.string(),
  mqttUrl: z.string().nullable(),
  username: z.string().nullable(),
  sealedApiKey: Bytes.nullable(),
  caCertificate: z.string().nullable(),
  webhookSecretHash: Bytes,
}));

export class Roster {
  readonly #path: string;
  #saved = "[]";
  #failing = false;

  constructor(path: string) {
    this.#path = path;
  }

  async load(): Promise<FeedSettings[]> {
    try {
      this.#saved = await Deno.readTextFile(this.#path);
      return Saved.decode(JSON.parse(this.#saved));
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) log(`Cannot read ${this.#path}, and will make it again`, error);
      return [];
    }
  }

  async save(networks: FeedSettings[]): Promise<void> {
    const text = JSON.stringify(Saved.encode(networks));
    if (text === this.#saved) return;
    try {
      await replaceDurably(this.#path, text);
      this.#saved = text;
      this.#failing = false;
    } catch (error) {
      if (!this.#failing) log(`Cannot write ${this.#path}`, error);
      this.#failing = true;
    }
  }
}
