import { log } from "./log.ts";
import { Wakeup } from "./wakeup.ts";
import { within } from "./within.ts";

export interface Chore extends AsyncDisposable {
  /** Its latest turn ended well, and not long ago. */
  readonly healthy: boolean;
  /** Cuts the pause short. */
  hurry(): void;
}

const LONGEST_TURN_MS = 60_000;

/** Does `work` over and over, with a pause between turns unless it gives true for "there is more". A spell of failures is logged once. */
export function startChore(what: string, pauseMs: number, work: () => Promise<unknown>): Chore {
  const wakeup = new Wakeup();
  let stopping = false;
  let succeededAt: number | null = Date.now();
  const loop = (async () => {
    while (!stopping) {
      try {
        if (await work() === true) wakeup.ring();
        succeededAt = Date.now();
      } catch (error) {
        if (succeededAt !== null && !stopping) log(`Cannot ${what}, and will keep trying`, error);
        succeededAt = null;
      }
      if (!stopping) await wakeup.sleep(pauseMs);
    }
  })();
  return {
    get healthy() {
      return succeededAt !== null && Date.now() - succeededAt < pauseMs + LONGEST_TURN_MS;
    },
    hurry: () => wakeup.ring(),
    async [Symbol.asyncDispose]() {
      stopping = true;
      wakeup.ring();
      await within(1000, loop);
    },
  };
}
