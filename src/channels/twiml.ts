/** Twilio's XML, in which a name must stay text. */

export function twiml(verbs = ""): string {
  return `<?xml version="1.0" encoding="UTF-8"?><Response>${verbs}</Response>`;
}

export function say(text: string, times = 1): string {
  return `<Say loop="${times}">${xml(text)}</Say>`;
}

export function reply(text: string): string {
  return `<Message>${xml(text)}</Message>`;
}

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

/** XML has no way to write most control characters, nor the last two code points. */
export function xml(text: string): string {
  return text.toWellFormed().replace(/[\p{Cc}\ufffe\uffff]/gu, " ").replace(/[&<>"]/g, (letter) => ENTITIES[letter]);
}
