import assert from "node:assert/strict";
import { wordPanic } from "../../src/alerts/wording.ts";
import { SQUARE } from "../support/uplinks.ts";

const at = (time: string) => new Date(`2026-03-14T${time}Z`);
const PRESS = {
  trackerName: "Night guard",
  receivedAt: at("09:30:00"),
  position: { ...SQUARE, fixedAt: at("09:27:00") },
  hasOwnFix: true,
  batteryVolts: 3.7,
  batteryPercent: 24,
};
const word = (changes = {}, now = "09:30:01") => wordPanic({ ...PRESS, ...changes }, "https://f.example/i", at(now));

Deno.test("the SMS and the email have the name, the place, the fix's age, the battery and the links", () => {
  const { sms, subject, email } = word();
  const facts = [
    "Pressed: 2026-03-14 09:30 UTC",
    "Position: 61.496105, 23.762196 (fix 3 min old)",
    "Map: https://www.openstreetmap.org/?mlat=61.496105&mlon=23.762196&zoom=17",
    "Battery: 3.70 V, 24%",
  ].join("\n");
  assert.equal(sms, `PANIC: Night guard\n${facts}\nAcknowledge: https://f.example/i`);
  assert.equal(subject, "PANIC: Night guard needs help");
  assert.ok(email.includes(facts) && email.includes("https://f.example/i"));
});

Deno.test("a press without a fix gives the last known place, or says that there is none", () => {
  assert.match(word({ hasOwnFix: false }).sms, /No fix now\. Last known: 61\.496105/);
  const { sms } = word({ position: null, batteryVolts: null, batteryPercent: null });
  assert.match(sms, /Position: unknown, no GPS fix yet\nBattery: unknown\n/);
});

Deno.test("a late press says how late, and an age that has run over says so", () => {
  assert.match(word({}, "12:45:00").sms, /09:30 UTC, received 3 h 15 min late\n.*fix 3 h 18 min old/);
  assert.match(word({ position: { ...PRESS.position, mayBeOlder: true } }).sms, /fix at least 3 min old/);
});
