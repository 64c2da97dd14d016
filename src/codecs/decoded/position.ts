import { type Fix, located, NO_FIX, together, unlocated, type Whereabouts } from "../reading.ts";
import { type Pair, pairsIn, writtenPairsIn } from "./coordinates.ts";
import type { Group } from "./groups.ts";
import { anyWord, meaningOf } from "./names.ts";
import { type Fields, flagOf, quantityOf, timeOf, within } from "./values.ts";

/** Holders of coordinates that are not where the tracker is now. */
const ELSEWHERE = new RegExp(
  "fenc|cache|assist|lastknown|lastvalid|lastgood|previous|gateway|waypoint|destination|reference|beacon|station(?!ary)",
);
const ELSEWHERE_WORD = anyWord(
  "dz zone zones area areas region home target dest origin center centre ref anchor base gw gws prev last old stale " +
    "static fixed manual preset installation site bounds min max offset delta error",
);
const STORED = anyWord("log logs logged history historical stored buffered");
const SUBJECT = "(gps|gnss|pos|position|positioning|loc|location|coordinates)";
const FAILED = new RegExp(
  `^(is|last)?(${SUBJECT}|${SUBJECT}?fix)(failed|failure|fail|invalid|error|lost|stale)$|^no${SUBJECT}?(fix|lock)$|^no${SUBJECT}$`,
);
const SUCCEEDED = new RegExp(
  `^(is|has)?(valid)?(${SUBJECT}?(fix|fixok|fixvalid|fixsuccess)|${SUBJECT}(valid|ok|lock|locked|fixed))$|^(is|has)?valid(${SUBJECT})?$`,
);
const STATUS = new RegExp(`^(${SUBJECT}|${SUBJECT}?fix)(status|state|result|type)?$|^status$|^packtype$`);
const FAILED_STATUS = /no.?(fix|gps|gnss)|not.?fixed|fix.?fail/i;
const FAILED_FIX_STATUS = /^(none|invalid|fail|failed|failure|timeout|searching)$/i;

const DETAILS: [RegExp, keyof Fix, (value: unknown) => Date | number | undefined][] = [
  [/^(gps|gnss|fix|frame)?(utc|iso|unix)?(time|timestamp|datetime)(utc|ms)?$/, "time", timeOf],
  [/^(gps|gnss)?(altitude|alt)m?$/, "altitudeM", (value) => within(-1e4, 1e5, amountIn(value, "m"))],
  [/^(gps|gnss|horizontal)?accuracym?$/, "accuracyM", (value) => within(0, 1e5, amountIn(value, "m")) || undefined],
  [/^(gps|gnss)?speed(kmh|kmph|kph)$/, "speedKmh", (value) => within(0, 2000, amountIn(value, "km/h"))],
  [/^(gps|gnss)?hdop$/, "hdop", (value) => within(0, 100, amountIn(value, "")) || undefined],
];

const meaning = meaningOf(({ compact, spaced }) => ({
  isElsewhere: ELSEWHERE.test(compact) || ELSEWHERE_WORD.test(spaced),
  isStored: STORED.test(spaced),
  saysFailed: failureTest(compact),
  detail: DETAILS.find(([name]) => name.test(compact)),
}));

export function readPosition(groups: Group[]): Whereabouts {
  const found = search(groups, pairsIn);
  return together(found.length > 0 ? found : search(groups, writtenPairsIn));
}

/** The fix at a pair of coordinates, with the time, altitude and so on that stand beside them. */
export function fixAt([lat, lon]: Pair, fields: Fields, keys: string[]): Whereabouts {
  // What the markers for "no fix" become in a formatter that does not know them.
  const isMarker = (Math.abs(lat) <= 1e-4 && Math.abs(lon) <= 1e-4) || (Math.abs(lat) === 90 && lon === 2 * lat);
  if (isMarker) return unlocated(NO_FIX.searching);
  const fix: Fix = { lat, lon };
  for (const key of keys) {
    const { detail } = meaning(key);
    const value = detail?.[2](fields[key]);
    if (detail && value !== undefined) Object.assign(fix, { [detail[1]]: value });
  }
  return located(fix);
}

export function saysFixFailed(fields: Fields, keys: string[]): boolean {
  return keys.some((key) => meaning(key).saysFailed?.(fields[key]));
}

function search(groups: Group[], pairsOf: typeof pairsIn): Whereabouts[] {
  const found: Whereabouts[] = [];
  const withFix = new Set<Group>();
  for (const group of groups) {
    const pairs = pairsOf(group.fields, group.keys);
    if (pairs.length === 0 || isElsewhere(group)) continue;
    const owners = ownersOf(group);
    // An object inside one that has a fix only restates it.
    if (owners.some((owner) => withFix.has(owner))) continue;
    const failed = owners.some(({ fields, keys }) => saysFixFailed(fields, keys));
    for (const pair of pairs) {
      const where = failed ? unlocated(NO_FIX.searching) : fixAt(pair, group.fields, group.keys);
      if (where.fixes.length > 0) withFix.add(group);
      found.push(where);
    }
  }
  return found.length > 1 ? withoutCopies(found) : found;
}

function isElsewhere(group?: Group): boolean {
  return group !== undefined && (meaning(group.key).isElsewhere || isElsewhere(group.parent));
}

/** The object and those around it that speak of the same fix. A listed or stored fix stands for itself. */
function ownersOf(group: Group): Group[] {
  return group.parent && !group.inList && !meaning(group.key).isStored ? [group, ...ownersOf(group.parent)] : [group];
}

/** The same place at another time is another fix. Of two copies, the dated one stays. */
function withoutCopies(found: Whereabouts[]): Whereabouts[] {
  const placeOf = ({ lat, lon }: Fix): string => `${lat},${lon}`;
  const seen = new Set(found.flatMap(({ fixes }) => fixes).filter((fix) => fix.time).map(placeOf));
  return found.filter(({ fixes: [fix] }) => {
    if (!fix) return true;
    const id = fix.time ? `${placeOf(fix)}@${fix.time.getTime()}` : placeOf(fix);
    return !seen.has(id) && seen.add(id);
  });
}

function failureTest(name: string): ((value: unknown) => boolean) | undefined {
  if (FAILED.test(name)) return (value) => flagOf(value) === true && (quantityOf(value)?.amount ?? 1) === 1;
  const isFlag = SUCCEEDED.test(name);
  if (!isFlag && !STATUS.test(name)) return;
  const isOfFix = name !== "status" && !name.endsWith("type");
  return (value) =>
    (isFlag && flagOf(value) === false) ||
    (typeof value === "string" && (FAILED_STATUS.test(value) || (isOfFix && FAILED_FIX_STATUS.test(value))));
}

function amountIn(value: unknown, unit: string): number | undefined {
  const quantity = quantityOf(value);
  return quantity && (quantity.unit === "" || quantity.unit === unit) ? quantity.amount : undefined;
}
