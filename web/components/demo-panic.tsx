import { CircleDot } from "lucide-preact";
import type { VNode } from "preact";
import { call } from "../api.ts";
import { alarms, trackers } from "../live.ts";
import { path } from "../router.ts";
import { ActionButton } from "./buttons.tsx";

/** Presses the button of the tracker on show, or else of the first one that is not in an incident. */
export function DemoPanicButton(): VNode {
  function press(): Promise<void> {
    const ids = [...trackers.value?.keys() ?? []];
    const id = /^\/trackers\/(\d+)/.exec(path.value)?.[1] ?? ids.find((id) => !alarms.value.has(id)) ?? ids[0];
    return call("POST", `/demo/trackers/${id}/press`);
  }
  return (
    <ActionButton kind="small outline-danger" act={press}>
      <CircleDot />Press panic
    </ActionButton>
  );
}
