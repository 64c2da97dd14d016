import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { connect } from "../../src/db/connection.ts";
import { startBroker } from "../../src/demo/broker.ts";
import { startMailServer } from "../../src/demo/smtp.ts";
import { startTwilio } from "../../src/demo/twilio.ts";
import { addNetwork, ADMIN, type Client, client, signIn } from "../support/api.ts";
import { eventually } from "../support/eventually.ts";
import { linkIn } from "../support/pages.ts";
import { temporaryFolder } from "../support/postgres.ts";
import { ADDRESS, ADMIN_SETTINGS, providerSettings, spawnFobwatch } from "../support/process.ts";
import { startReceiver } from "../support/receiver.ts";
import { startThingsStack } from "../support/things-stack.ts";
import { SQUARE, uplink } from "../support/uplinks.ts";
import { dump, filesBelow, find } from "./database.ts";
import { downloadExport } from "./unzip.ts";

/** As text, as hex, and as base64 at each of the three offsets at which it can sit in a longer text. */
function spellings(secret: string) {
  const forms = [Buffer.from(secret)];
  if (/^([0-9a-f]{2})+$/i.test(secret)) forms.push(Buffer.from(secret, "hex"));
  else if (/^[\w-]{22,}$/.test(secret)) forms.push(Buffer.from(secret.replace(/^fob[a-z]*_/, ""), "base64url"));
  const encoded = forms.flatMap((bytes) => [
    bytes.toString("hex"),
    ...[0, 1, 2].flatMap((skip) => ["base64", "base64url"].map((as) => bytes.subarray(skip).toString(as).slice(0, -4))),
  ]);
  return [secret, encodeURIComponent(secret), ...encoded];
}

class Secrets extends Map<string, string> {
  keep(name: string, value = randomBytes(18).toString("base64url")) {
    assert.ok(value?.length >= 10, `${name} is ${value}`);
    this.set(name, value);
    return value;
  }

  leaks(places: Record<string, string>) {
    return [...this].flatMap(([name, value]) => find(places, spellings(value)).map((leak) => `${name}: ${leak}`));
  }
}

Deno.test("the search finds a secret in each of its spellings", () => {
  const secrets = new Secrets();
  const [text, key] = [secrets.keep("text"), secrets.keep("key", randomBytes(16).toString("hex"))];
  const leaks = [text, btoa(`u:${text}`), btoa(`us:${text}!`), Buffer.from(text).toString("hex"), key.toUpperCase()];
  for (const log of [...leaks, Uint8Array.fromHex(key).toBase64()]) assert.notDeepEqual(secrets.leaks({ log }), []);
});

/** Each works until `fail` is called, and then refuses the login. */
async function startProviders(secrets: Secrets) {
  await using parts = new AsyncDisposableStack();
  let failing = false;
  const twilio = parts.use(startTwilio(() => {
    if (failing) return Response.json({ code: 20003, message: "Authentication failed" }, { status: 401 });
  }));
  const mail = parts.use(
    await startMailServer({
      authOptional: false,
      allowInsecureAuth: true,
      onAuth: ({ username: user }, _, done) => failing ? done(new Error("Invalid login")) : done(null, { user }),
    }),
  );
  const web = parts.use(
    startReceiver(() => failing ? new Response("No", { status: 401 }) : Response.json({ id: "1" })),
  );
  const withLogin = (url: string, name: string) => url.replace("//", `//user:${secrets.keep(name)}@`);
  secrets.keep("Twilio token", twilio.settings.authToken);
  return Object.assign(parts.move(), {
    twilio,
    mail,
    web,
    fail: () => failing = true,
    settings: {
      ...providerSettings(twilio.settings, { ...mail.settings, url: withLogin(mail.settings.url, "SMTP password") }),
      SMS_GATEWAY_URL: withLogin(web.url, "gateway login"),
      HEARTBEAT_URL: `${web.url}/${secrets.keep("heartbeat address")}`,
    },
  });
}

async function useAccounts(url: string, secrets: Secrets) {
  secrets.keep("first password", ADMIN.password);
  const browser = await signIn(url);
  secrets.keep("cookie", browser.headers.cookie.split("=")[1]);
  const token = secrets.keep("API token", (await browser.post("/tokens", { name: "Script" })).token);
  const api = client(url, { authorization: `Bearer ${token}` });
  await api.post("/users", { email: "second@example.org", password: secrets.keep("second password") });
  await client(url).request("POST", "/session", { ...ADMIN, password: secrets.keep("wrong password") });
  await client(url).request("POST", "/session", `{"password": "${secrets.keep("password in broken JSON")}"`);
  await client(url, { authorization: `Bearer ${secrets.keep("wrong token")}` }).request("GET", "/trackers");
  return api;
}

async function useNetworks(api: Client, secrets: Secrets, parts: AsyncDisposableStack) {
  const stack = parts.use(startThingsStack());
  const key = secrets.keep("network key", stack.apiKey);
  const broker = parts.use(
    await startBroker({ authenticate: (_client, _user, password, done) => done(null, `${password}` === key) }),
  );
  const network = await addNetwork(api, { ...stack.network, mqttUrl: broker.url });
  const webhook = { authorization: `Bearer ${secrets.keep("network's webhook secret", network.webhookSecret)}` };
  for (const kind of ["ttn", "chirpstack"]) {
    const fields = { kind, mqttUrl: broker.url, username: "app", apiKey: secrets.keep(`wrong ${kind} key`) };
    await addNetwork(api, fields, "disconnected");
  }
  await api.request("POST", "/networks", {
    kind: "ttn",
    name: "Bad",
    ...stack.network,
    apiKey: secrets.keep("bad key"),
  });

  const fob = await api.post("/trackers", { networkId: network.id, name: "Fob", region: "EU868", board: "feather-m4" });
  const { text } = await api.request("GET", `/trackers/${fob.id}/config`);
  secrets.keep("generated device key", /"([0-9A-F]{32})"/.exec(text)?.[1]);
  const appKey = secrets.keep("typed device key", randomBytes(16).toString("hex"));
  const ids = { devEui: "A840410000000001", joinEui: "A840410000000102" };
  await api.post("/trackers", { networkId: network.id, name: "Van", region: "EU868", ...ids, appKey });
  const accountKey = secrets.keep("account key", stack.accountKey);
  const roof = { networkId: network.id, name: "Roof", region: "EU868", board: "gw-01-rpi", protocol: "station" };
  await api.post("/gateways", { ...roof, accountKey });
  [...stack.keys.keys()].forEach((issued, index) => secrets.keep(`issued key ${index}`, issued));

  const share = await api.post(`/trackers/${fob.id}/shares`, { name: "Walk" });
  const links = [new URL(share.url).pathname];
  secrets.keep("share link", links[0].split("/")[2]);
  const press = async (deviceId: string, headers = webhook) =>
    await api.request("POST", `/networks/${network.id}/webhook`, uplink({ deviceId, ...SQUARE, panic: true }), headers);
  await press("intruder", { authorization: `Bearer ${secrets.keep("wrong webhook secret")}` });
  return { press, links };
}

Deno.test("no secret is in the server's output, Postgres's log, the spool, the export or any table", async () => {
  await using parts = new AsyncDisposableStack();
  const secrets = new Secrets();
  const { path: DATA_DIR } = parts.use(await temporaryFolder());
  const providers = parts.use(await startProviders(secrets));
  const { mail, web } = providers;
  const SECRET_KEY = secrets.keep("secret key", randomBytes(32).toString("hex"));
  const settings = { DATA_DIR, SECRET_KEY, ...ADMIN_SETTINGS, ...providers.settings };
  const server = parts.use(spawnFobwatch("serve", settings));
  const url = await server.printed(ADDRESS);
  const inPostgres = (path: string) => Deno.readTextFile(join(DATA_DIR, "postgres", path));
  const password = secrets.keep("database password", (await inPostgres("password")).trim());
  const port = (await inPostgres("data/postmaster.pid")).split("\n")[3];
  const databaseUrl = (password: string) => `postgres://fobwatch:${password}@127.0.0.1:${port}/postgres`;
  const sql = parts.use(await connect(databaseUrl(password)));

  const api = await useAccounts(url, secrets);
  const { press, links } = await useNetworks(api, secrets, parts);
  const contact = await api.post("/contacts", {
    name: "Desk",
    email: "desk@example.org",
    phone: "+12025550142",
    ntfyUrl: `${web.url}/topic`,
    ntfyToken: secrets.keep("ntfy token"),
    webhookUrl: `${web.url}/hook`,
  });
  secrets.keep("contact's webhook secret", contact.webhookSecret);
  await api.post("/policies", {
    name: "Every way",
    isDefault: true,
    steps: [{ contactIds: null, channels: ["sms", "voice", "email", "ntfy", "webhook"], waitS: 60 }],
  });
  const outcomes = async () => (await sql`select count(*)::int from attempts where outcome is not null`)[0].count;
  await press("first");
  await eventually(async () => await outcomes() >= 5);
  providers.fail();
  await press("second");
  await eventually(async () => await outcomes() >= 10);
  const sent = [...mail.received.map(({ body }) => body), ...web.received.map(({ text }) => text)].join();
  [...sent.matchAll(/\/a\/(\w+)/g)].forEach(([, token], index) => secrets.keep(`acknowledge link ${index}`, token));
  links.push(new URL(await linkIn(mail)).pathname);

  const exported = await downloadExport(url, api);
  const tables = await dump(sql);
  // A request that fails is logged, and these have their secrets in the path.
  for (const table of ["shares", "messages"]) await sql`alter table ${sql(table)} rename to ${sql(`no_${table}`)}`;
  for (const link of links) assert.ok((await api.request("GET", `~${link}`)).status >= 500, link);
  for (const table of ["shares", "messages"]) await sql`alter table ${sql(`no_${table}`)} rename to ${sql(table)}`;

  const other = { ...settings, DATA_DIR: parts.use(await temporaryFolder()).path };
  const refused = await spawnFobwatch("serve", { ...other, DATABASE_URL: databaseUrl(secrets.keep("wrong login")) })
    .ended;
  assert.match(refused.stderr, /password authentication failed/);
  const malformed = await spawnFobwatch("serve", {
    ...other,
    DATABASE_URL: databaseUrl(`%${secrets.keep("odd login")}#/`),
  }).ended;
  assert.equal(malformed.code, 1);
  await sql.end();
  const { stdout, stderr } = await server.kill("SIGTERM");
  assert.match(stderr, /failed/);
  const output = { stdout, stderr, refused: refused.stderr, malformed: malformed.stderr };
  const files = { "postgres.log": await inPostgres("data/postgres.log"), ...await filesBelow(join(DATA_DIR, "spool")) };
  assert.deepEqual(secrets.leaks({ ...output, ...files, ...exported, ...tables }), []);
});
