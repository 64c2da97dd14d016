import type { ComponentChildren, VNode } from "preact";
import { useTitle } from "../hooks.ts";

interface PageProps {
  title: string;
  lead?: ComponentChildren;
  action?: ComponentChildren;
  /** For a form, or steps to follow. */
  narrow?: boolean;
  children: ComponentChildren;
}

export function Page({ title, lead, action, narrow, children }: PageProps): VNode {
  useTitle(title);
  return (
    <div class={`page ${narrow ? "narrow" : ""}`}>
      <header>
        <h1>{title}</h1>
        {action}
        {lead && <p>{lead}</p>}
      </header>
      {children}
    </div>
  );
}
