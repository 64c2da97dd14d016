import { ShieldCheck } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { get, type Incident, type Page as Paged } from "../api.ts";
import { IncidentCard } from "../components/incident-card.tsx";
import { Page } from "../components/page.tsx";
import { Empty, Loaded } from "../components/states.tsx";
import { useResource } from "../hooks.ts";
import { revisions, unresolved } from "../live.ts";

const STEP = 20;
const MOST = 1000;
const LEAD = "“Accepted” means that the provider took a message, not that anyone has read it.";

export function IncidentsPage(): VNode {
  const [limit, setLimit] = useState(STEP);
  const latest = useResource(() => get<Paged<Incident>>(`/incidents?limit=${limit}`), [
    limit,
    revisions.incidents.value,
  ]);
  return (
    <Page title="Incidents" lead={`Every press, and who was told. ${LEAD}`}>
      <Loaded resource={latest}>
        {({ items, next }) => {
          if (items.length === 0) {
            return (
              <Empty icon={ShieldCheck} title="No incidents">
                When someone holds a panic button, it appears here. Try one now and then, to be sure.
              </Empty>
            );
          }
          // However old, an unresolved incident stays on the page.
          const all = [...items, ...unresolved.value.filter(({ id }) => !items.some((item) => item.id === id))];
          return (
            <>
              {all.map((incident) => <IncidentCard key={incident.id} incident={incident} />)}
              {next && limit < MOST && (
                <button type="button" class="button more" onClick={() => setLimit(limit + STEP)}>Show older</button>
              )}
            </>
          );
        }}
      </Loaded>
    </Page>
  );
}

export function IncidentPage({ id }: { id: string }): VNode {
  const incident = useResource(() => get<Incident>(`/incidents/${id}`), [revisions.incidents.value]);
  return (
    <Page title="Incident" lead={LEAD} action={<a class="button" href="/incidents">All incidents</a>}>
      <Loaded resource={incident}>{(incident) => <IncidentCard incident={incident} />}</Loaded>
    </Page>
  );
}
