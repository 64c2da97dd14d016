import { describeError } from "./errors.ts";

export const LEVELS = ["info", "warn", "error"] as const;
type Level = typeof LEVELS[number];

export interface LogSettings {
  format: "text" | "json";
  /** The least that is written. */
  level: Level;
  /** Blanked out, in case another program's words repeat one. */
  secrets: string[];
}

const URL_PASSWORD = /(?<=:\/\/[^\s:/]*:)[^\s/]+(?=@)/g;

let settings: LogSettings = { format: "text", level: "info", secrets: [] };

export function configureLog(given: LogSettings): void {
  settings = given;
}

export function logsJson(): boolean {
  return settings.format === "json";
}

/** Writes one line to standard error: a warning, or an error if it has a cause. */
export function log(message: string, error?: unknown): void {
  write(error === undefined ? "warn" : "error", message, error);
}
log.info = (message: string): void => write("info", message);
log.error = (message: string): void => write("error", message);

function write(level: Level, text: string, cause?: unknown): void {
  if (LEVELS.indexOf(level) < LEVELS.indexOf(settings.level)) return;
  const time = new Date().toISOString();
  const message = clean(text);
  const error = cause === undefined ? undefined : clean(describeError(cause));
  try {
    console.error(
      logsJson() ? JSON.stringify({ time, level, message, error }) : `${time} ${message}${error ? `: ${error}` : ""}`,
    );
  } catch {
    // The terminal has closed, or the disk is full. Whatever was being logged must go on.
  }
}

/** Control characters are dropped, so outside text cannot forge a line. */
export function clean(text: string): string {
  return settings.secrets.reduce((rest, secret) => rest.replaceAll(secret, "***"), text)
    .replace(URL_PASSWORD, "***").replace(/\p{Cc}/gu, " ");
}
