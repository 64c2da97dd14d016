/** The mail about accounts. Each token is in its link's fragment, which browsers send to no server. */
import nodemailer from "nodemailer";
import type { Config } from "../config.ts";
import type { Role } from "./roles.ts";

export interface Letter {
  subject: string;
  paragraphs: string[];
}

const STEP_TIMEOUT_MS = 10_000;

export async function sendLetter(
  { url, from }: NonNullable<Config["smtp"]>,
  to: string,
  letter: Letter,
): Promise<void> {
  await nodemailer.createTransport({
    url,
    dnsTimeout: STEP_TIMEOUT_MS,
    connectionTimeout: STEP_TIMEOUT_MS,
    greetingTimeout: STEP_TIMEOUT_MS,
    socketTimeout: STEP_TIMEOUT_MS,
  }).sendMail({
    from,
    to: { name: "", address: to },
    subject: letter.subject,
    text: letter.paragraphs.join("\n\n"),
    headers: { "Auto-Submitted": "auto-generated" },
  });
}

/** A buyer's claim code travels in the link, since mail often opens another browser than the label did. */
export function joinUrl(publicUrl: string, token: string, claimCode?: string): string {
  return `${publicUrl}/join#${token}${claimCode ? `.${claimCode}` : ""}`;
}

export function invitationLetter(url: string, inviter: string, fleetName: string, role: Role): Letter {
  return {
    subject: "You are invited to a fleet on Fobwatch",
    paragraphs: [
      `${inviter} invites you to the fleet "${fleetName}", in the role of ${role}. To accept, open this link:`,
      url,
      "It works once, within 7 days. If you did not expect it, ignore this message.",
    ],
  };
}

export function signUpLetter(url: string): Letter {
  return {
    subject: "Confirm your address for Fobwatch",
    paragraphs: [
      "To go on, open this link:",
      url,
      "It works once, within a day. If you did not ask for it, ignore this message.",
    ],
  };
}

export function resetLetter(publicUrl: string, token: string): Letter {
  return {
    subject: "Reset your Fobwatch password",
    paragraphs: [
      "To choose a new password, open this link:",
      `${publicUrl}/reset#${token}`,
      "It works once, within an hour. If you did not ask for it, ignore this message: your password stays as it is.",
    ],
  };
}
