import { Socket } from "node:net";
import nodemailer from "nodemailer";
import type { Config } from "../config.ts";
import type { Channel } from "./channel.ts";

const STEP_TIMEOUT_MS = 10_000;
const TIMEOUTS = { dnsTimeout: STEP_TIMEOUT_MS, connectionTimeout: STEP_TIMEOUT_MS, greetingTimeout: STEP_TIMEOUT_MS };
/** Logins, relaying and other policy: faults in our set-up, which the operator can mend while the message waits. */
const OUR_FAULT = /^53[05]\b|\b5\.7\.\d|relay/i;

interface SmtpError extends Error {
  command?: string;
  response?: string;
  responseCode?: number;
}

export function smtpEmail({ url, from }: NonNullable<Config["smtp"]>): Channel {
  const domain = /@([^\s>]+)>?$/.exec(from)![1];
  return async ({ id, address, subject, body }, signal) => {
    // A socket of our own, since nodemailer has no other way to end a conversation early.
    const socket = new Socket();
    const aborted = Promise.withResolvers<never>();
    const abort = (): void => aborted.reject(signal.reason);
    signal.addEventListener("abort", abort);
    const transport = nodemailer.createTransport({ url, socket, ...TIMEOUTS });
    try {
      const sending = transport.sendMail({
        from,
        to: { name: "", address },
        subject,
        text: body,
        // Mail programs that see the same id twice show one message.
        messageId: `<${id}@${domain}>`,
        priority: "high",
        headers: { "Auto-Submitted": "auto-generated" },
      });
      const { response } = await Promise.race([sending, aborted.promise]);
      return { outcome: "accepted", answer: response ?? "Accepted" };
    } catch (error) {
      socket.destroy();
      const { command, response, responseCode = 0 } = error as SmtpError;
      if (!response) throw error;
      const permanent = responseCode >= 500 && !OUR_FAULT.test(response);
      return {
        outcome: permanent && (command === "RCPT TO" || command === "DATA") ? "refused" : "retry",
        answer: response,
      };
    } finally {
      signal.removeEventListener("abort", abort);
    }
  };
}

/** Connects and logs in, and sends nothing. Throws the reason if that fails. */
export async function verifySmtp({ url }: NonNullable<Config["smtp"]>): Promise<void> {
  await nodemailer.createTransport({ url, ...TIMEOUTS, socketTimeout: STEP_TIMEOUT_MS }).verify();
}
