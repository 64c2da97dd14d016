/** The objects that the API answers with. The web app takes its types from here. */
import { z } from "@hono/zod-openapi";
import { ENTRY_KINDS, FAULT_KINDS, INCIDENT_KINDS, MESSAGE_KINDS } from "../alerts/kinds.ts";
import { CHANNEL_IDS } from "../channels/channel.ts";
import { CODEC_IDS } from "../codecs/decode.ts";
import { STORAGE_STATES } from "../networks/storage-record.ts";
import { NETWORK_KINDS } from "../networks/uplink.ts";
import { FieldMap } from "../codecs/field-map.ts";
import { idsOf, TRACKER_BOARDS } from "../provisioning/catalogue.ts";
import { BATTERY_PROFILES } from "../tracking/battery.ts";
import { TRACKER_COLOURS, TRACKER_ICONS } from "../tracking/looks.ts";
import { Limits, Rule } from "../watchdogs/settings.ts";

const Time = z.iso.datetime();
const Position = z.object({ lat: z.number(), lon: z.number(), time: Time });

const Channel = z.enum(CHANNEL_IDS);

export const Codec = z.enum(CODEC_IDS);
export type Codec = z.infer<typeof Codec>;

export const BatteryProfile = z.enum(idsOf(BATTERY_PROFILES));

export const Problem = z.object({
  type: z.string(),
  title: z.string(),
  status: z.int(),
  detail: z.string(),
  errors: z.array(z.object({ field: z.string(), message: z.string(), row: z.int().optional() })).optional(),
}).openapi("Problem");
export type Problem = z.infer<typeof Problem>;

export const Network = z.object({
  id: z.string(),
  kind: z.enum(NETWORK_KINDS),
  name: z.string(),
  mqttUrl: z.string().nullable(),
  username: z.string().nullable(),
  hasApiKey: z.boolean(),
  caCertificate: z.string().nullable(),
  apiUrl: z.string().nullable(),
  identityUrl: z.string().nullable(),
  /** These three are ChirpStack's. Null is every application, and its default topics. */
  applicationId: z.string().nullable(),
  eventTopic: z.string().nullable(),
  commandTopic: z.string().nullable(),
  /** ChirpStack's: more than one share a subscription. */
  sessions: z.int(),
  defaultCodec: Codec,
  /** What the key lacked when it was last checked; null when it could not be. */
  missingRights: z.array(z.object({ right: z.string(), label: z.string(), neededTo: z.string() })).nullable(),
  /** Why the last check of the key failed. */
  keyProblem: z.string().nullable(),
  status: z.enum(["connecting", "connected", "disconnected", "webhook"]),
  /** While it is connected: why some node is not. */
  statusReason: z.string().nullable(),
  statusSince: Time,
  connectedNodes: z.int(),
  lastMessageAt: Time.nullable(),
  counts: z.object({ stored: z.int(), duplicates: z.int(), undecodable: z.int(), rejected: z.int() }),
  /** The network's own store of recent uplinks, from which gaps are filled. */
  storage: z.object({ state: z.enum(STORAGE_STATES), problem: z.string().nullable(), canSwitchOn: z.boolean() }),
  gaps: z.object({ filling: z.int(), filled: z.int(), unfilled: z.int() }),
}).openapi("Network");
export type Network = z.infer<typeof Network>;

export const NetworkGap = z.object({
  id: z.string(),
  cause: z.enum(["server-down", "disconnected", "dropped"]),
  startedAt: Time,
  /** Null while it lasts. */
  endedAt: Time.nullable(),
  state: z.enum(["filling", "filled", "unfilled"]),
  /** Why it is not filled, with the remedy. */
  reason: z.string().nullable(),
  recovered: z.int(),
}).openapi("NetworkGap");
export type NetworkGap = z.infer<typeof NetworkGap>;

export const NetworkProblem = z.object({
  arrivedAt: Time,
  kind: z.enum(["malformed", "oversized", "unstorable", "undecodable"]),
  deviceId: z.string().nullable(),
  reason: z.string(),
  excerpt: z.string(),
}).openapi("NetworkProblem");
export type NetworkProblem = z.infer<typeof NetworkProblem>;

export const Tracker = z.object({
  id: z.string(),
  networkId: z.string().nullable(),
  /** It was claimed, and its network is another fleet's. */
  hosted: z.boolean(),
  deviceId: z.string(),
  devEui: z.string().nullable(),
  name: z.string(),
  icon: z.enum(TRACKER_ICONS).nullable(),
  colour: z.enum(TRACKER_COLOURS).nullable(),
  group: z.string().nullable(),
  /** The one in use, and the user's choice if there is one. */
  codec: Codec,
  ownCodec: Codec.nullable(),
  /** The network's "brand/model". */
  model: z.string().nullable(),
  fields: FieldMap.nullable(),
  /** Some of its history was read by another codec, or an older version. */
  historyOutdated: z.boolean(),
  batteryProfile: BatteryProfile.nullable(),
  /** For a tracker that was added with our firmware. */
  board: z.enum(idsOf(TRACKER_BOARDS)).nullable(),
  /** Its keys can be read until it is first heard with them. */
  keysAvailable: z.boolean(),
  /** For these two, null is the fleet's default. */
  policyId: z.string().nullable(),
  silentAfterMin: z.int().nullable(),
  lastSeenAt: Time.nullable(),
  lastOutcome: z.enum(["fix", "no-fix", "undecodable"]).nullable(),
  lastProblem: z.string().nullable(),
  /** Why an uplink that was understood did not move the marker. */
  lastNote: z.string().nullable(),
  position: Position.nullable(),
  batteryVolts: z.number().nullable(),
  batteryPercent: z.number().nullable(),
  signal: z.object({ rssi: z.number(), snr: z.number().nullable(), gateways: z.int() }).nullable(),
}).openapi("Tracker");
export type Tracker = z.infer<typeof Tracker>;

export const TrackerImport = z.object({
  dryRun: z.boolean(),
  created: z.int(),
  updated: z.int(),
  unchanged: z.int(),
  /** The first 100 trackers. */
  preview: z.array(z.object({
    name: z.string(),
    devEui: z.string().nullable(),
    action: z.enum(["created", "updated", "unchanged"]),
  })),
  /** Whatever was guessed or left out. */
  warnings: z.array(z.string()),
}).openapi("TrackerImport");
export type TrackerImport = z.infer<typeof TrackerImport>;

export const LogImport = z.object({
  imported: z.int(),
  duplicates: z.int(),
  /** Rows that cannot be read, such as one that a power cut tore. */
  skipped: z.array(z.object({ row: z.int(), message: z.string() })),
}).openapi("LogImport");
export type LogImport = z.infer<typeof LogImport>;

export const Gateway = z.object({
  id: z.string(),
  gatewayId: z.string(),
  eui: z.string().nullable(),
  name: z.string(),
  /** It was added here. The others are known only from the uplinks that they passed on. */
  own: z.boolean(),
  /** Silence proves nothing about a gateway whose server we cannot ask, so that one is never `offline`. */
  status: z.enum(["online", "offline", "unknown"]),
  /** Why its server could not be asked. */
  statusProblem: z.string().nullable(),
  lastHeardAt: Time.nullable(),
  uplinks: z.int(),
  /** How many trackers it heard in the last 24 hours. */
  trackers: z.int(),
  position: z.object({ lat: z.number(), lon: z.number() }).nullable(),
  /** What to run on the Pi. With `copyFirst` the Pi cannot reach this server, and needs gateway-setup/ copied to it. */
  setup: z.object({ command: z.string(), copyFirst: z.boolean() }).nullable(),
}).openapi("Gateway");
export type Gateway = z.infer<typeof Gateway>;

/** `stationKey` is what the command asks for on a Basics Station gateway. It is shown only this once. */
export const NewGateway = Gateway.extend({ stationKey: z.string().nullable() });
export type NewGateway = z.infer<typeof NewGateway>;

export const TrackPoint = Position.extend({
  altitudeM: z.number().nullable(),
  accuracyM: z.number().nullable(),
  speedKmh: z.number().nullable(),
  /** What the tracker said, where `time` has been corrected. */
  deviceTime: Time.nullable(),
  /** Too far from the fixes around it to be believed. */
  suspect: z.boolean(),
}).openapi("TrackPoint");
export type TrackPoint = z.infer<typeof TrackPoint>;

export const Reading = z.object({
  positions: z.array(z.object({ lat: z.number(), lon: z.number(), time: Time.optional() })),
  /** Why a frame that was understood has no position. */
  noFix: z.string().optional(),
  batteryVolts: z.number().optional(),
  batteryPercent: z.number().optional(),
  panic: z.boolean(),
  pressNumber: z.int().optional(),
}).openapi("Reading");

export const Uplink = z.object({
  receivedAt: Time,
  event: z.enum(["join", "status"]).nullable(),
  fCnt: z.int(),
  fPort: z.int().nullable(),
  hex: z.string().nullable(),
  decoded: z.record(z.string(), z.unknown()).nullable(),
  /** One of these two is null. */
  reading: Reading.nullable(),
  problem: z.string().nullable(),
  confirmed: z.boolean(),
  simulated: z.boolean(),
  frequencyHz: z.number().nullable(),
  spreadingFactor: z.int().nullable(),
  airtimeMs: z.number().nullable(),
  receptions: z.array(z.object({ gatewayId: z.string(), rssi: z.number().nullable(), snr: z.number().nullable() })),
}).openapi("Uplink");
export type Uplink = z.infer<typeof Uplink>;

export const Health = z.object({
  forecast: z.union([
    z.object({ emptyAt: Time, percentPerDay: z.number(), since: Time }),
    z.object({ withheld: z.string() }),
  ]),
  /** These three are for the last 24 hours, and the limits are The Things Network's fair use. */
  airtime: z.object({ seconds: z.number(), limitSeconds: z.number() }),
  /** Those queued here, acknowledgements and joins. The network's own MAC commands cannot be seen. */
  downlinks: z.object({ atLeast: z.int(), limit: z.int() }),
  loss: z.object({ received: z.int(), missed: z.int(), percent: z.number().nullable() }),
}).openapi("Health");
export type Health = z.infer<typeof Health>;

/** It counts uplinks. The total is null until the work has begun. */
export const Redecode = z.object({ state: z.enum(["running", "finished"]), done: z.int(), total: z.int().nullable() })
  .openapi("Redecode");
export type Redecode = z.infer<typeof Redecode>;

export const Contact = z.object({
  id: z.string(),
  name: z.string(),
  email: z.string().nullable(),
  phone: z.string().nullable(),
  ntfyUrl: z.string().nullable(),
  hasNtfyToken: z.boolean(),
  webhookUrl: z.string().nullable(),
  timeZone: z.string(),
  /** The addresses whose latest message failed for good, such as a number that has opted out. */
  failures: z.array(z.object({ channel: Channel, answer: z.string() })),
}).openapi("Contact");
export type Contact = z.infer<typeof Contact>;

export const Policy = z.object({
  id: z.string(),
  name: z.string(),
  /** A `contactIds` of null is everyone. `waitS` is the time until the next step, or the next round. */
  steps: z.array(z.object({ contactIds: z.array(z.string()).nullable(), channels: z.array(Channel), waitS: z.int() })),
  /** How many rounds follow the first. */
  repeats: z.int(),
  isDefault: z.boolean(),
}).openapi("Policy");
export type Policy = z.infer<typeof Policy>;

export const Watchdogs = z.object({ ...Limits.shape, timeZone: z.string(), rules: z.record(z.enum(FAULT_KINDS), Rule) })
  .openapi("Watchdogs");
export type Watchdogs = z.infer<typeof Watchdogs>;

export const Downlink = z.object({
  id: z.string(),
  fPort: z.int(),
  hex: z.string(),
  /** `queued` is on the network server, which sends it after the tracker's next uplink. */
  state: z.enum(["pending", "queued", "failed"]),
  answer: z.string().nullable(),
  createdAt: Time,
}).openapi("Downlink");
export type Downlink = z.infer<typeof Downlink>;

export const Reach = z.object({
  contacts: z.int(),
  reachableContacts: z.int(),
  providers: z.record(Channel, z.boolean()),
  failure: z.object({
    incidentId: z.string(),
    channel: Channel,
    contactName: z.string(),
    answer: z.string(),
  }).nullable(),
}).openapi("Reach");
export type Reach = z.infer<typeof Reach>;

export const Message = z.object({
  id: z.string(),
  kind: z.enum(MESSAGE_KINDS),
  contactName: z.string(),
  channel: Channel,
  address: z.string(),
  state: z.enum(["pending", "accepted", "delivered", "failed", "cancelled"]),
  attempts: z.int(),
  lastAttemptAt: Time.nullable(),
  answer: z.string().nullable(),
  /** When its contact answered it. */
  confirmedAt: Time.nullable(),
}).openapi("Message");
export type Message = z.infer<typeof Message>;

export const Incident = z.object({
  id: z.string(),
  kind: z.enum(INCIDENT_KINDS),
  title: z.string(),
  /** What is wrong, for a fault. */
  detail: z.string().nullable(),
  /** A panic always has a tracker. */
  trackerId: z.string().nullable(),
  trackerName: z.string().nullable(),
  state: z.enum(["open", "acknowledged", "resolved"]),
  openedAt: Time,
  pressedAt: Time,
  lastPressedAt: Time,
  lastFrameAt: Time,
  presses: z.int(),
  frameCount: z.int(),
  position: Position.nullable(),
  /** That position is too far from the one before it to be believed. */
  fixSuspect: z.boolean(),
  /** When its policy will alert again, unless someone acknowledges. */
  nextStepAt: Time.nullable(),
  acknowledgedAt: Time.nullable(),
  acknowledgedBy: z.string().nullable(),
  resolvedAt: Time.nullable(),
  resolvedBy: z.string().nullable(),
  /** When a fault was found to be over, which also resolves it. */
  clearedAt: Time.nullable(),
  messages: z.array(Message),
}).openapi("Incident");
export type Incident = z.infer<typeof Incident>;

export const TimelineEntry = z.object({
  time: Time,
  kind: z.enum(ENTRY_KINDS),
  by: z.string().nullable(),
  text: z.string().nullable(),
  /**
   * An attempt's `outcome` is sending, accepted, delivered, retry, unknown or refused. A report's is delivered, missed
   * or failed.
   */
  message: z.object({
    id: z.string(),
    kind: z.enum(MESSAGE_KINDS),
    contactName: z.string(),
    channel: Channel,
    outcome: z.string(),
  })
    .nullable(),
}).openapi("TimelineEntry");
export type TimelineEntry = z.infer<typeof TimelineEntry>;

export const InboxItem = z.object({
  channel: Channel,
  to: z.string(),
  subject: z.string().nullable(),
  body: z.string(),
  receivedAt: Time,
}).openapi("InboxItem");
export type InboxItem = z.infer<typeof InboxItem>;
