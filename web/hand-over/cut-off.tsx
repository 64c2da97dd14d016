import type { VNode } from "preact";
import type { HandOver } from "../../src/http/routes/hand-over.ts";
import { getAll } from "../api.ts";
import { Checkbox } from "../components/form.tsx";
import { useResource } from "../hooks.ts";

/** For a form that removes networks. It is there only when other fleets' trackers may depend on them. */
export function CutOffChoice(): VNode | null {
  const { data = [] } = useResource(() => getAll<HandOver>("/hand-overs"), []);
  if (!data.some(({ held }) => held)) return null;
  return (
    <Checkbox
      name="cutOff"
      label="Cut off trackers that I have handed over"
      hint="Their holders are told that no press can arrive."
    />
  );
}
