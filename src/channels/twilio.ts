import { z } from "zod";
import type { Config } from "../config.ts";
import type { Channel } from "./channel.ts";

/**
 * Invalid number, opted out, no route, not a mobile. Any other refusal is retried: it passes, or the operator can
 * mend it while the message waits.
 */
const NEVER_FOR_THIS_NUMBER = new Set([21211, 21610, 21612, 21614]);

const Answer = z.object({
  sid: z.string().optional(),
  status: z.union([z.string(), z.number()]).optional(),
  code: z.number().optional(),
  message: z.string().optional(),
});

export function twilioSms({ accountSid, authToken, from, apiUrl }: NonNullable<Config["twilio"]>): Channel {
  const sender = /^MG[0-9a-f]{32}$/.test(from) ? "MessagingServiceSid" : "From";
  return async ({ address, body }, signal) => {
    const response = await fetch(`${apiUrl}/2010-04-01/Accounts/${accountSid}/Messages.json`, {
      method: "POST",
      headers: { authorization: `Basic ${btoa(`${accountSid}:${authToken}`)}` },
      body: new URLSearchParams({ To: address, [sender]: from, Body: body }),
      redirect: "manual",
      signal,
    });
    const { sid, status, code, message } = Answer.safeParse(await response.json().catch(() => null)).data ?? {};
    // Without a `sid`, a success came from something other than Twilio, such as a captive portal.
    if (response.ok && sid) return { outcome: "accepted", answer: `Twilio: ${status ?? "accepted"} as ${sid}` };
    return {
      outcome: code && NEVER_FOR_THIS_NUMBER.has(code) ? "refused" : "retry",
      answer: `Twilio: HTTP ${response.status}${code ? `, error ${code}` : ""}: ${message ?? "no explanation"}`,
    };
  };
}
