/** The only module that talks to the server. */
import type { Problem } from "../src/http/resources.ts";

export type {
  Codec,
  Contact,
  InboxItem,
  Incident,
  Message,
  Network,
  NetworkProblem,
  Reach,
  ServerInfo,
  Session,
  Token,
  Tracker,
  TrackPoint,
} from "../src/http/resources.ts";

export interface Page<Item> {
  items: Item[];
  next: string | null;
}

const BASE = "/api/v1";
const TIMEOUT_MS = 20_000;

/** Fires `signed-out` when the server stops recognising us. */
export const apiEvents: EventTarget = new EventTarget();

export class ApiError extends Error {
  /** What is wrong with each field of the request. */
  readonly fields: Record<string, string>;

  constructor(message: string, errors: Problem["errors"] = []) {
    super(message);
    this.fields = Object.fromEntries(errors.toReversed().map(({ field, message }) => [field, message]));
  }
}

export async function call<Result = void>(method: string, path: string, body?: object): Promise<Result> {
  const response = await fetch(BASE + path, {
    method,
    headers: body && { "content-type": "application/json" },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => {
    throw new ApiError("The server does not answer. Check your connection and try again.");
  });
  if (response.ok) return response.status === 204 ? undefined as Result : await response.json();
  if (response.status === 401) apiEvents.dispatchEvent(new Event("signed-out"));
  const problem: Partial<Problem> = await response.json().catch(() => ({}));
  throw new ApiError(problem.detail ?? `The server answered with error ${response.status}.`, problem.errors);
}

export function get<Result>(path: string): Promise<Result> {
  return call("GET", path);
}

/** Every page of a list. */
export async function getAll<Item>(path: string, query: Record<string, string> = {}): Promise<Item[]> {
  const items: Item[] = [];
  const params = new URLSearchParams({ ...query, limit: "1000" });
  while (true) {
    const page = await get<Page<Item>>(`${path}?${params}`);
    items.push(...page.items);
    if (!page.next) return items;
    params.set("cursor", page.next);
  }
}

export function openLiveStream(): EventSource {
  return new EventSource(`${BASE}/live`);
}

export function exampleRequest(token: string): string {
  return `curl -H "Authorization: Bearer ${token}" ${location.origin}${BASE}/trackers`;
}

export function webhookUrl(networkId: string): string {
  return `${location.origin}${BASE}/networks/${networkId}/webhook`;
}
