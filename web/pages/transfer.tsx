import type { VNode } from "preact";
import { TrackerPage } from "../components/tracker-page.tsx";
import { can } from "../session.ts";
import { ExportCard } from "../transfer/export-card.tsx";
import { ImportCard } from "../transfer/history-import.tsx";

export function TransferPage({ id }: { id: string }): VNode {
  return (
    <TrackerPage
      id={id}
      subject="Files"
      lead={`Take its history with you${can("owner") ? ", or add to it from a file" : ""}.`}
    >
      {() => (
        <>
          <ExportCard trackerId={id} />
          {can("owner") && <ImportCard key={id} trackerId={id} />}
        </>
      )}
    </TrackerPage>
  );
}
