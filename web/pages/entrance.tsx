import type { ComponentChildren, VNode } from "preact";
import { call, type Session } from "../api.ts";
import { Form, Input, type Values } from "../components/form.tsx";
import { Brand } from "../components/header.tsx";
import { useTitle } from "../hooks.ts";
import { enter } from "../session.ts";

export function SignInPage(): VNode {
  return (
    <Entrance title="Sign in" lead="See your trackers, and answer a press.">
      <Form submitLabel="Sign in" onSubmit={(values) => call<Session>("POST", "/session", values).then(enter)}>
        <Input name="email" label="Email" type="email" autoComplete="username" required autoFocus />
        <Input name="password" label="Password" type="password" autoComplete="current-password" required />
      </Form>
    </Entrance>
  );
}

export function SetupPage(): VNode {
  if (location.pathname !== "/setup" || !location.hash) {
    return (
      <Entrance title="Almost there" lead="This server has no account yet.">
        <p>Open the set-up link that Fobwatch printed when it started. If you have lost it, restart Fobwatch.</p>
      </Entrance>
    );
  }

  async function create({ email, password, again }: Values): Promise<void> {
    if (password !== again) throw new Error("The two passwords differ.");
    enter(await call<Session>("POST", "/setup", { token: location.hash.slice(1), email, password }));
  }

  return (
    <Entrance title="Create the first account" lead="It will be this server’s administrator.">
      <Form submitLabel="Create account" onSubmit={create}>
        <Input name="email" label="Email" type="email" autoComplete="username" required autoFocus />
        <Input
          name="password"
          label="Password"
          type="password"
          autoComplete="new-password"
          hint="At least 8 characters."
          required
        />
        <Input name="again" label="Repeat the password" type="password" autoComplete="new-password" required />
      </Form>
    </Entrance>
  );
}

function Entrance({ title, lead, children }: { title: string; lead: string; children: ComponentChildren }): VNode {
  useTitle(title);
  return (
    <main class="entrance">
      <div class="card">
        <Brand />
        <header>
          <h1>{title}</h1>
          <p>{lead}</p>
        </header>
        {children}
      </div>
    </main>
  );
}
