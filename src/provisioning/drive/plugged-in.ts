import { describeOwner, holdsKeys, ownerOf } from "./config-py.ts";
import type { Drive } from "./drives.ts";
import type { Port } from "./ports.ts";

export interface PluggedIn {
  drive: string | null;
  port: string | null;
  /** Our id for it if it has one, else what it calls itself. */
  board: string | null;
  circuitPython: string | null;
  tracker: string | null;
}

/** One entry for each board. A port whose drive cannot be told has an entry of its own. */
export function describeBoards(drives: Drive[], ports: Port[]): PluggedIn[] {
  const portOf = ({ boot }: Drive): Port | undefined =>
    ports.find(({ uid }) => uid ? uid.toUpperCase() === boot?.uid : drives.length === 1 && ports.length === 1);
  const paired = drives.map(portOf);
  return [
    ...drives.map(({ path, boot, config }, index) => {
      const owner = ownerOf(config);
      return {
        drive: path,
        port: paired[index]?.path ?? null,
        board: boot?.board ?? boot?.boardId ?? null,
        circuitPython: boot?.version ?? null,
        tracker: owner ? describeOwner(owner) : holdsKeys(config) ? "unknown" : null,
      };
    }),
    ...ports.filter((port) => !paired.includes(port))
      .map(({ path, product }) => ({ drive: null, port: path, board: product, circuitPython: null, tracker: null })),
  ];
}
