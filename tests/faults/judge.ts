/** Holds what the providers got against what was pressed. */
import type { Copy } from "./providers.ts";

export interface Evidence {
  /** The devices whose press must reach everyone. */
  owed: string[];
  addresses: string[];
  copies: Copy[];
  /** Fobwatch's own record, oldest first. */
  attempts: { deviceId: string; address: string; outcome: string | null }[];
  /** When the server was killed, and when Postgres was away. */
  kills: number[];
  outages: { from: number; to: number }[];
}

/** A little less than Fobwatch waits for a provider's answer, since its clock starts before the provider's. */
const GIVES_UP_MS = 15_000;
/** Ample time, with a working database, to write an answer down. */
const RECORDS_MS = 3000;

const keyOf = ({ deviceId, address }: { deviceId: string; address: string }) => `${deviceId} to ${address}`;

export function judge(evidence: Evidence) {
  const copies = Map.groupBy(evidence.copies, keyOf);
  const attempts = Map.groupBy(evidence.attempts, keyOf);
  const owed = evidence.owed.flatMap((deviceId) => evidence.addresses.map((address) => keyOf({ deviceId, address })));
  const unjustified = [...copies].filter(([key, all]) => {
    const earlier = all.slice(0, -1);
    const unknown = (attempts.get(key) ?? []).filter(({ outcome }) => outcome === null || outcome === "unknown");
    return earlier.length > unknown.length || !earlier.every((copy) => couldBeInDoubt(copy, evidence));
  });
  return {
    missed: owed.filter((key) => !copies.has(key)),
    secondCopies: evidence.copies.length - copies.size,
    unjustified: unjustified.map(([key]) => key),
  };
}

/** From outside: the answer came too late, or the server died before it could have written the answer down. */
function couldBeInDoubt({ acceptedAt, answeredAt }: Copy, { kills, outages }: Evidence) {
  if (answeredAt - acceptedAt >= GIVES_UP_MS) return true;
  const recordedBy = outages.reduce(
    (by, { from, to }) => from <= by ? Math.max(by, to + RECORDS_MS) : by,
    answeredAt + RECORDS_MS,
  );
  // A request can still be on its way to the provider when its sender is dead.
  return kills.some((at) => at >= acceptedAt - RECORDS_MS && at <= recordedBy);
}
