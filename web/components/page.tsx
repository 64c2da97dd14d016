import type { ComponentChildren, VNode } from "preact";
import { useTitle } from "../hooks.ts";

interface PageProps {
  title: string;
  lead?: ComponentChildren;
  action?: ComponentChildren;
  children: ComponentChildren;
}

export function Page({ title, lead, action, children }: PageProps): VNode {
  useTitle(title);
  return (
    <div class="page">
      <header>
        <h1>{title}</h1>
        {action}
        {lead && <p>{lead}</p>}
      </header>
      {children}
    </div>
  );
}
