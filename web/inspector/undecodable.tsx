import type { VNode } from "preact";
import type { Tracker } from "../api.ts";
import { Note } from "../components/readouts.tsx";
import { Remedy } from "../components/remedy.tsx";

export function Undecodable({ id, lastProblem }: Tracker): VNode {
  return (
    <Note tone="warning">
      The last uplink could not be decoded, so a press could be missed. {lastProblem}{" "}
      <Remedy href={`/trackers/${id}/uplinks`}>Inspect its uplinks</Remedy>
    </Note>
  );
}
