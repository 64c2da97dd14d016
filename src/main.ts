import { runCommandLine } from "./cli/program.ts";
import { settleIn } from "./launch/confine.ts";
import { readHandoff } from "./launch/handoff.ts";

const { folder, args } = readHandoff();
if (folder) settleIn(folder);
Deno.exit(await runCommandLine(args));
