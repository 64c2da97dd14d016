/** The Storage Integration, in which hosted deployments of The Things Stack keep an application's recent uplinks. */
import { z } from "zod";
import type { Uplink } from "../uplink.ts";
import { parseTtnMessage } from "./message.ts";
import type { Right } from "./rights.ts";
import { type Application, callStack, parseJson, requestStack, StackError } from "./stack.ts";

/** Not among the rights that a key must have: the storage can be switched on in the console too. */
export const MANAGE_PACKAGES: Right = {
  right: "RIGHT_APPLICATION_SETTINGS_PACKAGES",
  label: "View and edit application packages and associations",
  neededTo: "switch the storage on",
};

export interface Kept {
  /** The Application Server's time, by which the storage selects and sorts. */
  keptAt: Date;
  /** Absent when the message is not a readable uplink. */
  uplink?: Uplink;
}

const PACKAGE = "storage-integration";
const USUAL_PORT = 100;
const PAGE_SIZE = 1000;
const PAGE_LIMITS = { timeoutMs: 30_000, mostBytes: 32 * 1024 * 1024 };

const Time = z.iso.datetime({ offset: true }).transform((text) => new Date(text));
const Line = z.object({ result: z.object({ received_at: Time.optional().catch(undefined) }) });
const Associations = z.object({
  defaults: z.array(z.object({
    ids: z.object({ f_port: z.int().optional() }).optional(),
    package_name: z.string().optional(),
    created_at: Time.optional(),
  })).default([]),
});

/**
 * Pages of what was kept after a time, oldest first. Throws if an answer breaks off, after yielding its sound part.
 * It is not known how the real one marks its last page, so only a page with nothing new ends the series.
 */
export async function* readStorage(application: Application, after: Date, signal: AbortSignal): AsyncGenerator<Kept[]> {
  let newestMs = after.getTime();
  const tokens = new Set<string>();
  for (let token: string | null = null;;) {
    // A millisecond back, since the storage's times are finer than ours and its bound may be exclusive.
    const query = { after: new Date(newestMs - 1).toISOString(), order: "received_at", limit: String(PAGE_SIZE) };
    const params: URLSearchParams = new URLSearchParams(token ? { continuation_token: token } : query);
    const path = `${packagesOf(application)}/storage/uplink_message?${params}`;
    const { headers, text } = await requestStack(application, "GET", path, { signal, ...PAGE_LIMITS });
    const { page, whole } = parseStoragePage(text);
    if (page.length > 0) yield page;
    if (!whole) throw new StackError("The storage's answer broke off with an error: Fobwatch will ask again.");

    const beforeMs = newestMs;
    newestMs = page.reduce((newest, { keptAt }) => Math.max(newest, keptAt.getTime()), newestMs);
    const next = headers.get("x-continuation-token");
    token = next && !tokens.has(next) ? next : null;
    if (page.length === 0 || (!token && newestMs === beforeMs)) return;
    if (token) tokens.add(token);
  }
}

/** One `{"result": …}` a line. Any other line, such as `{"error": …}`, is where the answer failed. */
export function parseStoragePage(text: string): { page: Kept[]; whole: boolean } {
  const page: Kept[] = [];
  for (const line of text.split("\n").filter((line) => line.trim())) {
    const { data } = Line.safeParse(parseJson(line));
    if (!data) return { page, whole: false };
    // One without any time would pass for new at every read. Dated 1970, it is left out as too old.
    const message = parseTtnMessage(new TextEncoder().encode(line), new Date(0));
    const uplink = message && "uplink" in message ? message.uplink : undefined;
    page.push({ keptAt: data.result.received_at ?? uplink?.receivedAt ?? new Date(0), uplink });
  }
  return { page, whole: true };
}

/** Whether an error of `readStorage` says that this server has no such thing, as the open-source stack has not. */
export function isStorageAbsent(error: unknown): boolean {
  return error instanceof StackError && (error.httpStatus === 501 || (error.httpStatus === 404 && !error.reason));
}

/** The application's own setting, which only a key with `MANAGE_PACKAGES` can read. */
export async function readStorageSwitch(application: Application): Promise<{ on: boolean; since?: Date }> {
  const found = (await listAssociations(application)).find(({ package_name }) => package_name === PACKAGE);
  return { on: Boolean(found), since: found?.created_at };
}

/** Leaves one that is on alone, since a second association stores everything twice. */
export async function switchStorageOn(application: Application): Promise<void> {
  const associations = await listAssociations(application);
  if (associations.some(({ package_name }) => package_name === PACKAGE)) return;
  let port = USUAL_PORT;
  while (associations.some(({ ids }) => ids?.f_port === port)) port++;
  const body = { default: { package_name: PACKAGE }, field_mask: { paths: ["package_name"] } };
  await callStack(application, "PUT", `${packagesOf(application)}/associations/${port}`, { body });
}

async function listAssociations(application: Application): Promise<z.infer<typeof Associations>["defaults"]> {
  const path = `${packagesOf(application)}/associations?field_mask=package_name`;
  return (await callStack(application, "GET", path, { answer: Associations })).defaults;
}

function packagesOf({ applicationId }: Application): string {
  return `/as/applications/${encodeURIComponent(applicationId)}/packages`;
}
