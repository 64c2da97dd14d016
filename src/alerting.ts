import { collectReports, type Sender, startDispatcher } from "./alerts/dispatcher.ts";
import { runTimers } from "./alerts/timers.ts";
import { CHANNEL_IDS } from "./channels/channel.ts";
import { type Chore, startChore } from "./chore.ts";
import { shedBacklogs } from "./quotas/messages.ts";
import { sendDownlinks } from "./tracking/downlinks.ts";
import { QUICK_KINDS, runWatchdogs, SLOW_KINDS } from "./watchdogs/faults.ts";

/** On stopping: how long due messages get to be sent. */
const SEND_MS = 5000;

/** Starts everything between an incident and a person. `vital` is what the heartbeat vouches for. */
export function startAlerting(sender: Sender): AsyncDisposable & { vital: Record<string, Chore> } {
  const { sql, vault, channels } = sender;
  const parts = new AsyncDisposableStack();
  parts.use(startDispatcher(sender, SEND_MS));
  parts.use(startChore("ask for delivery reports", 1000, () => collectReports(sender)));
  parts.use(startChore("send downlinks", 500, () => sendDownlinks(sql, vault)));
  parts.use(startChore("limit the waiting messages", 2000, () => shedBacklogs(sql)));
  const available = CHANNEL_IDS.filter((id) => channels[id]);
  parts.use(startChore("look for overuse", 5000, () => runWatchdogs(sql, available, new Date(), SLOW_KINDS)));
  const vital = {
    "escalation": parts.use(startChore("run the incidents' timers", 500, () => runTimers(sql))),
    "a watchdog": parts.use(
      startChore("run the watchdogs", 5000, () => runWatchdogs(sql, available, new Date(), QUICK_KINDS)),
    ),
  };
  return Object.assign(parts, { vital });
}
