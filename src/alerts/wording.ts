import type { Press } from "./presses.ts";

export interface Wording {
  sms: string;
  subject: string;
  email: string;
}

/** A press that reaches us later than this says so. */
const LATE_MS = 2 * 60_000;

/** The SMS keeps to plain punctuation: one character outside GSM-7 would cut a segment from 160 characters to 70. */
export function wordPanic(press: Press, incidentUrl: string, now: Date): Wording {
  const name = press.trackerName;
  const delayMs = now.getTime() - press.receivedAt.getTime();
  const time = `${press.receivedAt.toISOString().slice(0, 16).replace("T", " ")} UTC`;
  const pressed = delayMs > LATE_MS ? `${time}, received ${duration(delayMs)} late` : time;
  const facts = [...whereabouts(press, now), `Battery: ${battery(press)}`];
  return {
    sms: [`PANIC: ${name}`, `Pressed: ${pressed}`, ...facts, `Acknowledge: ${incidentUrl}`].join("\n"),
    subject: `PANIC: ${name} needs help`,
    email: [
      `The panic button on ${name} was pressed.`,
      "",
      `Pressed: ${pressed}`,
      ...facts,
      "",
      "Follow the tracker live and acknowledge (you will need to sign in):",
      incidentUrl,
      "",
      "You get this message because you are a contact in Fobwatch.",
    ].join("\n"),
  };
}

function whereabouts({ position, hasOwnFix }: Press, now: Date): string[] {
  if (!position) return ["Position: unknown, no GPS fix yet"];
  const [lat, lon] = [position.lat.toFixed(6), position.lon.toFixed(6)];
  const age = duration(now.getTime() - position.fixedAt.getTime());
  const orMore = position.mayBeOlder ? "at least " : "";
  return [
    `${hasOwnFix ? "Position" : "No fix now. Last known"}: ${lat}, ${lon} (fix ${orMore}${age} old)`,
    `Map: https://www.openstreetmap.org/?mlat=${lat}&mlon=${lon}&zoom=17`,
  ];
}

function battery({ batteryVolts: volts, batteryPercent: percent }: Press): string {
  const parts = [volts !== null && `${volts.toFixed(2)} V`, percent !== null && `${Math.round(percent)}%`];
  return parts.filter(Boolean).join(", ") || "unknown";
}

function duration(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  if (seconds < 60) return `${seconds} s`;
  if (minutes < 120) return `${minutes} min`;
  return hours < 48 ? `${hours} h ${minutes % 60} min` : `${Math.floor(hours / 24)} days`;
}
