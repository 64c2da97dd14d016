import { parseTtnMessage } from "../../src/networks/ttn/message.ts";
import type { Arrival } from "../../src/networks/uplink.ts";
import { uplink } from "./uplinks.ts";

/** A message as the queue takes it. */
export function arrival(deviceId: string, panic = false, message = uplink({ deviceId, panic })): Arrival {
  const arrivedAt = new Date();
  return { networkId: "n", arrivedAt, ...parseTtnMessage(new TextEncoder().encode(message), arrivedAt)! };
}
