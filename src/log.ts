import { describeError } from "./errors.ts";

/** Writes one line to standard error. Control characters are dropped, so outside text cannot forge a line. */
export function log(message: string, error?: unknown): void {
  const line = error === undefined ? message : `${message}: ${describeError(error)}`;
  try {
    console.error(`${new Date().toISOString()} ${line.replace(/\p{Cc}/gu, " ")}`);
  } catch {
    // The terminal has closed, or the disk is full. Whatever was being logged must go on.
  }
}
