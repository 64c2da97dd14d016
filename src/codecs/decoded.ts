import { type Codec, type Fix, type Frame, isPlace, type Reading, type Unreadable } from "./reading.ts";

/** An object's fields, under keys in lower case without separators. */
type Fields = Map<string, unknown>;

/** Where formatters put a fix, apart from the top level. `gps_1` is The Things Stack's Cayenne formatter. */
const FIX_HOLDER = /^(gps|gnss|location|position|coordinates)\d*$/;

/** Reads the object that the network's payload formatter made. docs/payloads.md lists the names. */
export const decoded: Codec = { version: 1, read, mayHoldPanic: (frame) => frame.decoded !== undefined };

function read({ decoded }: Frame): Reading | Unreadable {
  if (!decoded) {
    return { problem: "The network sent no decoded payload: set a payload formatter there, or choose another codec." };
  }
  const top = fieldsOf(decoded);
  const nested = [...top].filter(([key]) => FIX_HOLDER.test(key)).map(([, value]) => fieldsOf(value));
  const topFix = readFix(top);
  return {
    fixes: topFix.length > 0 ? topFix : nested.flatMap(readFix),
    batteryVolts: within(0, 60, numberAt(top, "batteryvolts", "batteryvoltage", "batv")),
    batteryPercent: within(0, 100, numberAt(top, "batterypercent", "batterypercentage", "batterypct")),
    panic: readPanic(top),
  };
}

function fieldsOf(value: unknown): Fields {
  const entries = typeof value === "object" && value !== null ? Object.entries(value) : [];
  return new Map(entries.map(([key, field]) => [key.toLowerCase().replace(/[\s_-]/g, ""), field]));
}

function readFix(fields: Fields): Fix[] {
  const lat = numberAt(fields, "latitude", "lat");
  const lon = numberAt(fields, "longitude", "lon", "lng");
  if (lat === undefined || lon === undefined) return [];
  return [{ lat, lon, altitudeM: within(-1e4, 1e5, numberAt(fields, "altitude")) }].filter(isPlace);
}

function readPanic(fields: Fields): boolean | undefined {
  const flags = [fields.get("panic"), fields.get("sos")].filter((flag) => flag !== undefined && flag !== null);
  if (flags.length === 0) return undefined;
  return flags.some((flag) => flag === true || flag === 1 || (typeof flag === "string" && /^(true|1)$/i.test(flag)));
}

function numberAt(fields: Fields, ...keys: string[]): number | undefined {
  for (const key of keys) {
    const value = fields.get(key);
    if (typeof value === "number") return value;
    if (typeof value === "string" && /^[+-]?\d+(\.\d+)?$/.test(value)) return Number(value);
  }
}

/** Rounds too, since Postgres refuses a `real` that is very close to zero. */
function within(min: number, max: number, value: number | undefined): number | undefined {
  return value !== undefined && value >= min && value <= max ? Math.round(value * 1000) / 1000 : undefined;
}
