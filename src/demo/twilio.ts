import type { Config } from "../config.ts";

export interface Sms {
  to: string;
  from: string;
  body: string;
  receivedAt: Date;
}

export interface TwilioStandIn extends AsyncDisposable {
  settings: NonNullable<Config["twilio"]>;
  /** What it accepted, oldest first. */
  received: Sms[];
}

/** Twilio's Messages endpoint, on loopback. `intercept` can answer a request in its place. */
export function startTwilio(intercept?: (sms: Sms) => Response | void | Promise<Response | void>): TwilioStandIn {
  const accountSid = `AC${randomHex()}`;
  const authToken = randomHex();
  const received: Sms[] = [];
  const refuse = (status: number, code: number, message: string): Response =>
    Response.json({ code, message, status }, { status });

  async function handle(request: Request): Promise<Response> {
    const { pathname } = new URL(request.url);
    if (request.method !== "POST" || pathname !== `/2010-04-01/Accounts/${accountSid}/Messages.json`) {
      return refuse(404, 20404, "No such resource");
    }
    if (request.headers.get("authorization") !== `Basic ${btoa(`${accountSid}:${authToken}`)}`) {
      return refuse(401, 20003, "Authentication failed");
    }
    const form = new URLSearchParams(await request.text());
    const [to, from, body] = ["To", "From", "Body"].map((field) => form.get(field) ?? "");
    if (!/^\+\d{7,15}$/.test(to)) return refuse(400, 21211, "The To number is not valid");
    if (!from || !body || body.length > 1600) return refuse(400, 21602, "A sender and 1 to 1600 characters are needed");

    const sms = { to, from, body, receivedAt: new Date() };
    const intercepted = await intercept?.(sms);
    if (intercepted) return intercepted;
    received.push(sms);
    return Response.json({ sid: `SM${randomHex()}`, status: "queued" }, { status: 201 });
  }

  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen: () => {} }, handle);
  return {
    settings: { accountSid, authToken, from: "+15005550006", apiUrl: `http://127.0.0.1:${server.addr.port}` },
    received,
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}

function randomHex(): string {
  return crypto.randomUUID().replaceAll("-", "");
}
