import type { Command } from "commander";

export function addDistributeCommand(_program: Command): void {}
