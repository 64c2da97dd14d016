/**
 * The text of a file from a drive or an editor, with plain line ends. Everything that is read from it is ASCII, so a
 * wrong guess at a legacy code page can only spoil a comment.
 */
export function decodeText(bytes: Uint8Array): string {
  return decode(bytes).replace(/\r\n?/g, "\n");
}

export function encodeText(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** Whether an editor saved it with a byte-order mark or as UTF-16, neither of which CircuitPython reads. */
export function isMarked(bytes: Uint8Array): boolean {
  return encodingOf(bytes) !== "utf-8" || bytes.subarray(0, 3).toHex() === "efbbbf";
}

function decode(bytes: Uint8Array): string {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff || second === 0) return "utf-16le";
  return first === 0xfe || first === 0 ? "utf-16be" : "utf-8";
}
