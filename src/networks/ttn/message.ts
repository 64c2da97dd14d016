import { z } from "zod";
import { MAX_DECODED_DEPTH } from "../../codecs/field-map.ts";
import { MAX_MESSAGE_BYTES, type Reception, type Rejection, type Uplink } from "../uplink.ts";

const MAX_RECEPTIONS = 100;
const EXCERPT_BYTES = 300;
/** Outside this span a time is a placeholder, such as the year 1 of a simulated uplink. */
const EARLIEST_MS = Date.UTC(2015, 0);
const LATEST_MS = Date.UTC(2100, 0);

/** Messages about something other than an uplink. None of them is a source of positions. */
const OTHER_KINDS = /^(join_accept|location_solved|service_data|uplink_normalized|downlink_\w+)$/;

/** Only the device, the counter and the payload must be sound. A fault in anything else must not cost a panic. */
const optional = <Schema extends z.ZodType>(schema: Schema): z.ZodCatch<z.ZodOptional<Schema>> =>
  schema.optional().catch(undefined);

const Id = z.string().regex(/^[!-~]{1,100}$/, "expected an id of up to 100 characters");
const ModelId = z.string().regex(/^[\w-]{1,36}$/);
const Eui = z.string().regex(/^[0-9a-f]{16}$/i).toUpperCase();
const Decibels = z.number().min(-1000).max(1000).transform((value) => Math.round(value * 100) / 100);
const degrees = (most: number): z.ZodDefault<z.ZodNumber> => z.number().min(-most).max(most).default(0);

// The Things Stack leaves out every zero, false and empty value.
const RxMetadata = z.object({
  gateway_ids: optional(z.object({ gateway_id: Id, eui: optional(Eui) })),
  packet_broker: optional(z.object({ forwarder_gateway_id: optional(Id), forwarder_gateway_eui: optional(Eui) })),
  rssi: optional(Decibels),
  snr: optional(Decibels),
  location: optional(z.object({ latitude: degrees(90), longitude: degrees(180) })),
});

const Message = z.object({
  end_device_ids: z.object({
    device_id: Id,
    application_ids: optional(z.object({ application_id: Id })),
    dev_eui: optional(Eui),
  }),
  received_at: optional(z.string()),
  simulated: optional(z.boolean()),
  uplink_message: z.object({
    received_at: optional(z.string()),
    f_cnt: z.uint32().nullish(),
    f_port: z.int().min(0).max(255).nullish(),
    frm_payload: z.string().regex(/^(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}(?:==)?|[A-Za-z0-9+/]{3}=?)?$/, {
      error: "expected base64",
    }).nullish(),
    decoded_payload: z.unknown().optional(),
    confirmed: optional(z.boolean()),
    version_ids: optional(z.object({ brand_id: ModelId, model_id: ModelId })),
    app_s_key: z.unknown().optional(),
    rx_metadata: optional(z.array(RxMetadata)),
    settings: optional(z.object({
      frequency: optional(z.string().regex(/^\d{1,12}$/)),
      data_rate: optional(z.object({ lora: optional(z.object({ spreading_factor: z.int().min(5).max(12) })) })),
    })),
    consumed_airtime: optional(z.string().regex(/^\d{1,4}(\.\d{1,9})?s$/)),
  }),
});
type Message = z.infer<typeof Message>;

const decoder = new TextDecoder();

/** Reads a message from MQTT, a webhook or the Storage Integration. Null for one that is not about an uplink. */
export function parseTtnMessage(
  bytes: Uint8Array,
  arrivedAt: Date,
): { uplink: Uplink } | { rejection: Rejection } | null {
  if (bytes.length > MAX_MESSAGE_BYTES) {
    return reject(bytes, "oversized", `The message is larger than the limit of ${MAX_MESSAGE_BYTES / 1024} KB.`);
  }
  let json: unknown;
  try {
    json = JSON.parse(decoder.decode(bytes));
  } catch {
    return reject(bytes, "malformed", "The message is not JSON.");
  }
  const body = isObject(json) && isObject(json.result) ? json.result : json;
  if (!isObject(body)) return reject(bytes, "malformed", "The message is not a JSON object.");
  if (!("uplink_message" in body) && Object.keys(body).some((key) => OTHER_KINDS.test(key))) return null;

  const { data, error } = Message.safeParse(body);
  if (data) return { uplink: toUplink(data, arrivedAt) };
  const [{ path, message }] = error.issues;
  return reject(bytes, "malformed", `${path.join(".")}: ${message.replace("Invalid input: ", "")}.`);
}

function toUplink({ end_device_ids: ids, uplink_message: up, ...message }: Message, arrivedAt: Date): Uplink {
  // The inner time is set once for the radio frame; the outer one is stamped anew on each delivery.
  const { receivedAt, receivedNs } = parseTime(up.received_at) ?? parseTime(message.received_at) ??
    { receivedAt: arrivedAt, receivedNs: 0 };
  const decoded = up.decoded_payload;
  const lora = up.settings?.data_rate?.lora;
  return {
    applicationId: ids.application_ids?.application_id ?? "",
    deviceId: ids.device_id,
    devEui: ids.dev_eui,
    receivedAt,
    receivedNs,
    fCnt: up.f_cnt ?? 0,
    fPort: up.f_port ?? undefined,
    payload: up.frm_payload ? Uint8Array.fromBase64(up.frm_payload) : undefined,
    decoded: isObject(decoded) && isShallow(decoded, MAX_DECODED_DEPTH) ? decoded : undefined,
    encrypted: Boolean(up.app_s_key),
    simulated: message.simulated ?? false,
    confirmed: up.confirmed ?? false,
    model: up.version_ids && { brandId: up.version_ids.brand_id, modelId: up.version_ids.model_id },
    frequencyHz: up.settings?.frequency ? Number(up.settings.frequency) : undefined,
    spreadingFactor: lora?.spreading_factor,
    airtimeMs: up.consumed_airtime ? Math.round(parseFloat(up.consumed_airtime) * 1e6) / 1e3 : undefined,
    receptions: (up.rx_metadata ?? []).slice(0, MAX_RECEPTIONS).map((rx) => toReception(rx, Boolean(lora))),
  };
}

function toReception(rx: z.infer<typeof RxMetadata>, isLora: boolean): Reception {
  const { gateway_ids: ids, packet_broker: broker, location } = rx;
  const placed = location && (location.latitude !== 0 || location.longitude !== 0);
  return {
    // Packet Broker names itself as the gateway, and the real one in its own section.
    gatewayId: broker?.forwarder_gateway_id ?? broker?.forwarder_gateway_eui ?? ids?.gateway_id ?? "unknown",
    eui: broker ? broker.forwarder_gateway_eui : ids?.eui,
    position: placed ? { lat: location.latitude, lon: location.longitude } : undefined,
    rssi: rx.rssi,
    snr: rx.snr ?? (isLora ? 0 : undefined),
  };
}

function parseTime(text = ""): Pick<Uplink, "receivedAt" | "receivedNs"> | null {
  const match = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.(\d{1,9}))?(?:Z|[+-]\d\d:\d\d)$/.exec(text);
  const ms = match ? Date.parse(text) : NaN;
  if (!(ms >= EARLIEST_MS && ms < LATEST_MS)) return null;
  return { receivedAt: new Date(ms), receivedNs: Number((match?.[1] ?? "").padEnd(9, "0").slice(3)) };
}

function reject(bytes: Uint8Array, kind: Rejection["kind"], reason: string): { rejection: Rejection } {
  const excerpt = decoder.decode(bytes.subarray(0, EXCERPT_BYTES)).replace(/\s+/g, " ").replace(/\p{Cc}/gu, "\uFFFD");
  return { rejection: { kind, reason, excerpt, deviceId: /"device_id" ?: ?"([\w-]+)"/.exec(excerpt)?.[1] } };
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isShallow(value: unknown, depth: number): boolean {
  if (typeof value !== "object" || value === null) return true;
  return depth > 0 && Object.values(value).every((child) => isShallow(child, depth - 1));
}
