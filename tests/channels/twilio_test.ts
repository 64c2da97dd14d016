import assert from "node:assert/strict";
import { twilioSms } from "../../src/channels/twilio.ts";
import { startTwilio } from "../../src/demo/twilio.ts";

const MESSAGE = { id: "1", address: "+12025550142", subject: "", body: "Häme & To=+1 100%\nnext" };
const send = (settings) => twilioSms(settings)(MESSAGE, new AbortController().signal);

Deno.test("an SMS is a form post with basic authentication, and its text stays text", async () => {
  await using twilio = startTwilio();
  assert.equal((await send(twilio.settings)).outcome, "accepted");
  const [{ to, from, body }] = twilio.received;
  assert.deepEqual([to, from, body], [MESSAGE.address, twilio.settings.from, MESSAGE.body]);
});

Deno.test("wrong credentials are retried, since the operator can mend them", async () => {
  await using twilio = startTwilio();
  assert.deepEqual(await send({ ...twilio.settings, authToken: "wrong" }), {
    outcome: "retry",
    answer: "Twilio: HTTP 401, error 20003: Authentication failed",
  });
});

const ANSWERS: [name: string, response: () => Response, outcome: string][] = [
  ["throttling", () => Response.json({ code: 20429 }, { status: 429 }), "retry"],
  ["a country that is not enabled", () => Response.json({ code: 21408 }, { status: 400 }), "retry"],
  ["an invalid number", () => Response.json({ code: 21211 }, { status: 400 }), "refused"],
  ["a proxy's error page", () => new Response("<h1>Bad gateway</h1>", { status: 502 }), "retry"],
  ["a success that is not Twilio's", () => new Response("<h1>Log in to the Wi-Fi</h1>"), "retry"],
];
for (const [name, response, outcome] of ANSWERS) {
  Deno.test(`${name} means ${outcome}`, async () => {
    await using twilio = startTwilio(response);
    assert.equal((await send(twilio.settings)).outcome, outcome);
  });
}
