import type { VNode } from "preact";
import type { Tracker } from "../api.ts";
import { Note } from "../components/readouts.tsx";

export function Undecodable({ id, lastProblem }: Tracker): VNode {
  return (
    <Note tone="warning">
      The last uplink could not be decoded, so a press could be missed. {lastProblem}{" "}
      <a href={`/trackers/${id}/uplinks`}>Inspect its uplinks</a>
    </Note>
  );
}
