/** Ending a tracker's alarm mode by a downlink. */
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { call, type Downlink, get, type Page, refuseField } from "../api.ts";
import { FormDialog } from "../components/dialog.tsx";
import { Input, Select, type Values } from "../components/form.tsx";
import { trackers } from "../live.ts";

const MODELS = { other: "Another tracker", lgt92: "Dragino LGT-92" };
/** From its manual. It takes this on any port. */
const LGT92_COMMAND = { fPort: 2, hex: "0201" };
const POLL_MS = 1000;

export function EndAlarm({ trackerId }: { trackerId: string }): VNode | null {
  const [asking, setAsking] = useState(false);
  const [downlink, setDownlink] = useState<Downlink>();
  const tracker = trackers.value?.get(trackerId);
  const path = `/trackers/${trackerId}/downlinks`;

  useEffect(() => {
    if (downlink?.state !== "pending") return;
    const update = ({ items }: Page<Downlink>): void => setDownlink(items.find(({ id }) => id === downlink.id));
    const timer = setInterval(() => get<Page<Downlink>>(path).then(update, () => {}), POLL_MS);
    return () => clearInterval(timer);
  }, [downlink?.id, downlink?.state]);

  if (!tracker) return null;
  if (tracker.board || tracker.codec === "fobwatch") {
    return (
      <span>Fobwatch’s firmware ends its alarm by itself. If this goes on, check the button and reset the board.</span>
    );
  }
  return (
    <div>
      <button type="button" class="button small" onClick={() => setAsking(true)}>End alarm mode</button>
      <p role="status">{downlink && <strong>{progressOf(downlink)}</strong>}</p>
      {asking && (
        <CommandDialog
          name={tracker.name}
          onSend={async (command) => setDownlink(await call<Downlink>("POST", path, command))}
          onClose={() => setAsking(false)}
        />
      )}
    </div>
  );
}

function progressOf({ state, answer }: Downlink): string {
  if (state === "queued") return "The network has the command, and sends it after the tracker’s next uplink.";
  return `${state === "failed" ? "The command was not sent." : "Handing the command to the network…"} ${answer ?? ""}`;
}

function CommandDialog(
  { name, onSend, onClose }: { name: string; onSend(command: object): Promise<void>; onClose(): void },
): VNode {
  const [model, setModel] = useState("other");
  return (
    <FormDialog
      title={`End alarm mode on ${name}?`}
      submitLabel="Send the command"
      onSubmit={async (values) => await onSend(model === "lgt92" ? LGT92_COMMAND : readCommand(values))}
      onClose={onClose}
    >
      <p>Make sure first that nobody needs help: the tracker will report less often afterwards.</p>
      <Select
        name="model"
        label="Model"
        options={MODELS}
        initial={model}
        onChange={setModel}
        hint={model === "lgt92"
          ? "It is sent the bytes 02 01."
          : "Take the port and the bytes from its manual. Wrong ones can change its settings."}
      />
      {model === "other" && (
        <>
          <Input name="fPort" label="Port" inputMode="numeric" required />
          <Input name="hex" label="Bytes, in hex" required />
        </>
      )}
    </FormDialog>
  );
}

/** Manuals write bytes with spaces, commas and 0x. */
function readCommand(values: Values): object {
  const fPort = Number(values.fPort);
  if (!Number.isInteger(fPort) || fPort < 1 || fPort > 223) refuseField("fPort", "Enter a port from 1 to 223");
  return { fPort, hex: values.hex.replace(/\b0x|[\s,:-]/gi, "") };
}
