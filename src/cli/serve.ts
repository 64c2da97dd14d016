import { parseConfig, readEnvironment, unknownSettings } from "../config.ts";
import { log } from "../log.ts";
import { startServer } from "../server.ts";
import { stopRequested } from "./stop.ts";

export async function serve(): Promise<void> {
  const env = readEnvironment();
  const config = parseConfig(env);
  const stop = stopRequested();
  await using server = await startServer(config);

  console.log(`Fobwatch is running at ${server.url}`);
  if (server.setupUrl) console.log(`Create the first account at ${server.setupUrl}`);
  for (const name of unknownSettings(env)) log(`${name} is not a setting and has no effect: check its spelling.`);
  if (!config.smtp && !config.twilio) {
    log("Neither SMS nor email is set up, so a press would reach nobody: see docs/alerts.md.");
  }
  log(`Stopping: ${await stop}.`);
}
