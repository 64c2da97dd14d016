/** Fitting a text into two SMS segments. */

export interface SmsLine {
  text: string;
  /** Takes its place when the text must be in Unicode, which has less than half the room. */
  brief?: string;
  /** Lines are dropped from the lowest rank up, and one without a rank never. */
  rank?: number;
}

/** The GSM 03.38 alphabet, and the characters that take two places in it. */
const GSM = /^[\n -_a-z@£$¥èéùìòÇØøÅåΔΦΓΛΩΠΨΣΘΞÆæßÉ¤¡ÄÖÑÜ§¿äöñüà{}~|€]*$/;
const DOUBLE = /[\^{}[\]~\\|€]/g;
/** Two segments hold 306 or 134. A pair of places is not split between them, which can waste one. */
const ROOM = { gsm: 305, unicode: 133 };
const NAME_LETTERS = { most: 60, beforeDropping: 24 };
const PLAIN: Record<string, string> = {
  "‘": "'",
  "’": "'",
  "`": "'",
  "“": '"',
  "”": '"',
  "–": "-",
  "—": "-",
  "ł": "l",
  "Ł": "L",
  "đ": "d",
  "Đ": "D",
  "ı": "i",
};

const graphemes = new Intl.Segmenter();

/** `write` gives the lines for a name, which is shortened first. No line is ever cut, so links stay whole. */
export function fitSms(name: string, write: (name: string) => SmsLine[]): string {
  const plainName = name && inGsm(name);
  const letters = [...graphemes.segment(plainName ?? name)].map(({ segment }) => segment);
  const ranks = write(name).flatMap(({ rank }) => rank ?? []).sort((a, b) => a - b);
  const attempt = (length: number, leastRank: number): string => {
    const short = length < letters.length ? `${letters.slice(0, length).join("").trimEnd()}..` : letters.join("");
    const lines = write(short).filter(({ rank = Infinity }) => rank >= leastRank);
    const full = lines.map(({ text }) => inGsm(text) ?? text).join("\n");
    return plainName !== null && GSM.test(full) ? full : lines.map(({ text, brief }) => brief ?? text).join("\n");
  };
  for (const leastRank of [...ranks, Infinity]) {
    const shortest = leastRank === Infinity ? 0 : Math.min(letters.length, NAME_LETTERS.beforeDropping);
    for (let length = Math.min(letters.length, NAME_LETTERS.most); length >= shortest; length--) {
      const text = attempt(length, leastRank);
      if (fits(text)) return text;
    }
  }
  return attempt(0, Infinity);
}

function fits(text: string): boolean {
  return GSM.test(text) ? text.length + (text.match(DOUBLE)?.length ?? 0) <= ROOM.gsm : text.length <= ROOM.unicode;
}

/**
 * One character outside GSM's alphabet more than halves the room, so accents and emoji give way. Null for another
 * script, whose letters matter more than the room.
 */
function inGsm(text: string): string | null {
  const plain = [...text.normalize("NFC")].map((letter) => {
    if (GSM.test(letter)) return letter;
    const bare = PLAIN[letter] ?? letter.normalize("NFKD").replace(/\p{M}/gu, "");
    return GSM.test(bare) ? bare : /[\p{L}\p{N}]/u.test(letter) ? letter : "";
  }).join("").trim();
  return plain && GSM.test(plain) ? plain : null;
}
