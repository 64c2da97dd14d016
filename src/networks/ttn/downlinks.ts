import { type Application, callStack } from "./stack.ts";

/**
 * Queues a downlink, which leaves after the device's next uplink. Over HTTP a refusal is told, and a rate limit cannot
 * cut the MQTT feed. It is unconfirmed, since the network would repeat a confirmed one for most of a day's fair use.
 */
export async function pushDownlink(
  application: Application,
  deviceId: string,
  { fPort, payload }: { fPort: number; payload: Uint8Array },
): Promise<void> {
  const ids = [application.applicationId, deviceId].map(encodeURIComponent);
  const body = { downlinks: [{ f_port: fPort, frm_payload: payload.toBase64(), priority: "HIGH" }] };
  await callStack(application, "POST", `/as/applications/${ids[0]}/devices/${ids[1]}/down/push`, { body });
}
