import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { callSlow, type LogImport, type Tracker } from "../api.ts";
import { Dialog } from "../components/dialog.tsx";
import { FileButton } from "../components/file-button.tsx";
import { Note } from "../components/readouts.tsx";
import { ErrorText, Waiting } from "../components/states.tsx";
import { count } from "../format.ts";
import { useAction } from "../hooks.ts";
import { RowProblems } from "./row-problems.tsx";

interface LogImportProps {
  tracker: Tracker;
  onImported(): void;
  onClose(): void;
}

export function LogImportDialog({ tracker, onImported, onClose }: LogImportProps): VNode {
  const [result, setResult] = useState<LogImport>();
  const { run, busy, error } = useAction(async (file: File) => {
    setResult(undefined);
    setResult(await callSlow<LogImport>("POST", `/trackers/${tracker.id}/positions/import`, file));
    onImported();
  });
  return (
    <Dialog title={`Import a log into ${tracker.name}`} onClose={onClose}>
      {(close) => (
        <div class="form">
          <p>
            With <code>LOG_KB</code>{" "}
            set, Fobwatch firmware keeps its fixes in log.csv and old.csv on the CIRCUITPY drive. They fill the gaps
            where no gateway heard it.
          </p>
          {busy && <Waiting>Importing…</Waiting>}
          <ErrorText error={error} />
          {result && <Summary result={result} />}
          <div class="form-actions">
            <button type="button" class="button" onClick={close}>Close</button>
            <FileButton kind={result ? "" : "primary"} busy={busy} onPick={run}>Choose a log</FileButton>
          </div>
        </div>
      )}
    </Dialog>
  );
}

function Summary({ result: { imported, duplicates, skipped } }: { result: LogImport }): VNode {
  return (
    <>
      <Note tone="good">
        <strong>{count(imported, "fix", "fixes")} imported.</strong>{" "}
        {duplicates > 0 && `${count(duplicates, "was", "were")} here already.`}
      </Note>
      {skipped.length > 0 && (
        <details class="fold">
          <summary>{count(skipped.length, "row")} could not be read</summary>
          <RowProblems problems={skipped} />
        </details>
      )}
    </>
  );
}
