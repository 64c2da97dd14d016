import { PackageOpen } from "lucide-preact";
import type { VNode } from "preact";
import type { HandOver } from "../../src/http/routes/hand-over.ts";
import { call, getAll } from "../api.ts";
import { ActionButton } from "../components/buttons.tsx";
import { Page } from "../components/page.tsx";
import { Age } from "../components/readouts.tsx";
import { Empty, Loaded } from "../components/states.tsx";
import { useResource } from "../hooks.ts";

export function HandedOverPage(): VNode {
  const handOvers = useResource(() => getAll<HandOver>("/hand-overs"), []);
  const takeBack = (id: string): Promise<unknown> => call("DELETE", `/hand-overs/${id}`).then(handOvers.reload);
  return (
    <Page title="Handed over" lead="These trackers use your networks, and belong to other fleets.">
      <Loaded resource={handOvers}>
        {(items) =>
          items.length === 0
            ? <Empty icon={PackageOpen} title="None yet">A tracker’s Hand over tab makes a label for its buyer.</Empty>
            : (
              <ul class="card rows">
                {items.map(({ id, deviceId, devEui, handedAt, held }) => (
                  <li key={id}>
                    <div class="row-text">
                      <strong>{deviceId}</strong>
                      <small>
                        {devEui && `${devEui} · `}Claimed <Age time={handedAt} />
                        {!held && " · Its holder has removed it"}
                      </small>
                    </div>
                    {!held && <ActionButton kind="small" act={() => takeBack(id)}>Take back</ActionButton>}
                  </li>
                ))}
              </ul>
            )}
      </Loaded>
    </Page>
  );
}
