import { join } from "node:path";
import { type Environment, parseConfig, readEnvironment } from "../../config.ts";
import type { Compilers } from "./mpy-cross.ts";

const ADAFRUIT = "https://adafruit-circuit-python.s3.amazonaws.com/bin/mpy-cross";

/** Where this computer finds a compiler, and where it keeps copies of what is overwritten on a drive. */
export function driveSettings(env: Environment = readEnvironment()): { compilers: Compilers; backupDir: string } {
  // A server that runs inside the test suite has no default, so that no test can download and run a program.
  const { dataDir, mpyCrossUrl = env.FOBWATCH_TEST_DATABASE_URL ? "none" : ADAFRUIT } = parseConfig(env);
  return {
    compilers: {
      searchPath: env.PATH ?? env.Path ?? "",
      url: mpyCrossUrl === "none" ? null : mpyCrossUrl,
      cacheDir: join(dataDir, "mpy-cross"),
    },
    backupDir: join(dataDir, "drive-backups"),
  };
}
