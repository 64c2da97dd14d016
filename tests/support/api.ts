import assert from "node:assert/strict";
import { eventually } from "./eventually.ts";

export const ADMIN = { email: "admin@example.org", password: "correct horse battery" };

export type Client = ReturnType<typeof client>;

/** Calls the API over HTTP. `request` returns the answer; the other methods insist on success and return its body. */
export function client(url: string, headers: Record<string, string> = {}) {
  async function request(method: string, path: string, body?: unknown, more: Record<string, string> = {}) {
    const response = await fetch(path.startsWith("~") ? url + path.slice(1) : `${url}/api/v1${path}`, {
      method,
      headers: { ...headers, ...(body !== undefined && { "content-type": "application/json" }), ...more },
      body: typeof body === "string" || body instanceof Uint8Array ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = response.headers.get("content-type")?.includes("json");
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined };
  }
  const succeed = (method: string) => async (path: string, body?: unknown) => {
    const answer = await request(method, path, body);
    assert.ok(answer.status < 300, `${method} ${path} answered ${answer.status}: ${answer.text}`);
    return answer.body;
  };
  const get = succeed("GET");
  return {
    headers,
    request,
    get,
    post: succeed("POST"),
    patch: succeed("PATCH"),
    delete: succeed("DELETE"),
    list: async (path: string) => (await get(path)).items,
  };
}

export async function signIn(url: string, credentials = ADMIN) {
  const { status, headers } = await client(url).request("POST", "/session", credentials);
  assert.equal(status, 200);
  return client(url, { cookie: headers.getSetCookie()[0].split(";")[0] });
}

export async function withToken(url: string, credentials = ADMIN) {
  const { token } = await (await signIn(url, credentials)).post("/tokens", { name: "tests" });
  return client(url, { authorization: `Bearer ${token}` });
}

export function networkWith(api: Client, id: string, status: string) {
  return eventually(async () => {
    const network = await api.get(`/networks/${id}`);
    return network.status === status && network;
  });
}

export async function addNetwork(api: Client, fields: object, status = "connected") {
  const { id, webhookSecret } = await api.post("/networks", { kind: "ttn", name: "Test", ...fields });
  return { ...await networkWith(api, id, status), webhookSecret };
}
