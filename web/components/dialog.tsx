import { Trash2 } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { IconButton } from "./buttons.tsx";
import { Form, type Values } from "./form.tsx";

interface DialogProps {
  title: string;
  submitLabel: string;
  danger?: boolean;
  onSubmit(values: Values): Promise<unknown>;
  onClose(): void;
  children: ComponentChildren;
}

/** A modal form that closes when it has been submitted, giving focus back to what opened it. */
export function FormDialog({ title, onSubmit, onClose, ...form }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  const close = (): void => dialog.current?.close();
  useLayoutEffect(() => dialog.current!.showModal(), []);
  return (
    <dialog ref={dialog} aria-labelledby={titleId} onClose={onClose}>
      <h2 id={titleId}>{title}</h2>
      <Form {...form} onSubmit={(values) => onSubmit(values).then(close)} onCancel={close} />
    </dialog>
  );
}

interface RemoveProps {
  verb?: string;
  name: string;
  onRemove(): Promise<unknown>;
  /** What removing it will mean. */
  children: ComponentChildren;
}

export function RemoveButton({ verb = "Remove", name, onRemove, children }: RemoveProps): VNode {
  const [asking, setAsking] = useState(false);
  return (
    <>
      <IconButton icon={Trash2} label={`${verb} ${name}`} onClick={() => setAsking(true)} />
      {asking && (
        <FormDialog
          title={`${verb} ${name}?`}
          submitLabel={verb}
          danger
          onSubmit={onRemove}
          onClose={() => setAsking(false)}
        >
          <p>{children}</p>
        </FormDialog>
      )}
    </>
  );
}
