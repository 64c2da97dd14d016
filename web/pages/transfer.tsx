import type { VNode } from "preact";
import { TrackerPage } from "../components/tracker-page.tsx";
import { ExportCard } from "../transfer/export-card.tsx";
import { ImportCard } from "../transfer/history-import.tsx";

export function TransferPage({ id }: { id: string }): VNode {
  return (
    <TrackerPage id={id} subject="Data" lead="Take its history with you, or add to it from a file.">
      {() => (
        <>
          <ExportCard trackerId={id} />
          <ImportCard key={id} trackerId={id} />
        </>
      )}
    </TrackerPage>
  );
}
