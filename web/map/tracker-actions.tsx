import { FileUp, Trash2, Wrench } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { callSlow, type Tracker } from "../api.ts";
import { IconButton } from "../components/buttons.tsx";
import { FormDialog } from "../components/dialog.tsx";
import { Checkbox, type Values } from "../components/form.tsx";
import { networks } from "../live.ts";
import { LogImportDialog } from "../provisioning/log-import.tsx";
import { canRegister } from "../rights.ts";
import { navigate, path } from "../router.ts";

export function TrackerActions({ tracker, onImported }: { tracker: Tracker; onImported(): void }): VNode {
  const [dialog, setDialog] = useState<"log" | "remove">();
  const onClose = (): void => setDialog(undefined);
  return (
    <div class="button-row detail-actions">
      <a class="button small" href={`/trackers/${tracker.id}/setup`}>
        <Wrench />Set up and test
      </a>
      <button type="button" class="button small" onClick={() => setDialog("log")}>
        <FileUp />Import log
      </button>
      <IconButton icon={Trash2} label="Remove tracker" onClick={() => setDialog("remove")} />
      {dialog === "log" && <LogImportDialog {...{ tracker, onImported, onClose }} />}
      {dialog === "remove" && <RemoveDialog {...{ tracker, onClose }} />}
    </div>
  );
}

function RemoveDialog({ tracker: { id, name, networkId }, onClose }: { tracker: Tracker; onClose(): void }): VNode {
  const registered = networks.value?.some((network) => network.id === networkId && canRegister(network));
  const comesBack = "it comes back, without its history, the next time that it is heard.";

  async function remove({ unregister }: Values): Promise<void> {
    await callSlow("DELETE", `/trackers/${id}?unregister=${Boolean(unregister)}`);
    if (path.value === `/trackers/${id}`) navigate("/", { replace: true });
  }

  return (
    <FormDialog
      title={`Remove ${name}?`}
      submitLabel="Remove"
      busyText="Removing…"
      danger
      onSubmit={remove}
      onClose={onClose}
    >
      <p>Its positions, uplinks and incidents are deleted with it. This cannot be undone.</p>
      {registered
        ? (
          <Checkbox
            name="unregister"
            label="Also remove it from The Things Stack"
            hint={`Its keys stop working, and no press from it will arrive. Otherwise ${comesBack}`}
          />
        )
        : <small>While it stays registered on its network, {comesBack}</small>}
    </FormDialog>
  );
}
