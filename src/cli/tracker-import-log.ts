import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { OperatorError } from "../errors.ts";
import type { LogImport, Tracker } from "../http/resources.ts";
import { belongsTo } from "../provisioning/drive/checks.ts";
import { pickDrive } from "../provisioning/drive/drives.ts";
import { openApi, pickTracker } from "./api.ts";
import { readGivenFile } from "./options.ts";

export function addImportLogCommand(tracker: Command): void {
  tracker.command("import-log")
    .description("add the fixes that a tracker logged on its drive to its history")
    .argument("<tracker>", "its device ID, DevEUI or name")
    .argument("[files...]", "copies of the log (default: those on the drive)")
    .option("--drive <path>", "the drive (default: the only one)")
    .action(importLogs);
}

async function importLogs(wanted: string, files: string[], { drive }: { drive?: string }): Promise<void> {
  const api = openApi();
  const tracker = await pickTracker(api, wanted);
  for (const file of files.length > 0 ? files : logsOnDrive(drive, tracker)) {
    const path = `/trackers/${tracker.id}/positions/import`;
    const { imported, duplicates, skipped } = await api.call<LogImport>("POST", path, await readGivenFile(file));
    for (const { row, message } of skipped) console.error(`${file}, row ${row}: ${message}.`);
    console.log(`${file}: ${imported} imported, ${duplicates} known already, ${skipped.length} skipped.`);
  }
}

function logsOnDrive(path: string | undefined, { name, deviceId, devEui }: Tracker): string[] {
  const drive = pickDrive(path);
  if (!belongsTo(drive, { deviceId, devEui: devEui ?? undefined })) {
    throw new OperatorError(`${drive.path} is not the drive of ${name}: plug in its board, or name the log's file.`);
  }
  const logs = ["old.csv", "log.csv"].map((file) => join(drive.path, file)).filter((file) => existsSync(file));
  if (logs.length === 0) throw new OperatorError(`${drive.path} has no log: set LOG_KB in its config.py to keep one.`);
  return logs;
}
