import { KeyRound } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { call, exampleRequest, getAll, type Token } from "../api.ts";
import { AddButton, Copyable } from "../components/buttons.tsx";
import { FormDialog, RemoveButton } from "../components/dialog.tsx";
import { Input, type Values } from "../components/form.tsx";
import { Page } from "../components/page.tsx";
import { Age } from "../components/readouts.tsx";
import { Empty, Loaded } from "../components/states.tsx";
import { byName } from "../format.ts";
import { useResource } from "../hooks.ts";

export function TokensPage(): VNode {
  const tokens = useResource(() => getAll<Token>("/tokens"), []);
  const [adding, setAdding] = useState(false);
  const [fresh, setFresh] = useState<Token & { token: string }>();

  async function create(values: Values): Promise<void> {
    setFresh(await call("POST", "/tokens", values));
    tokens.reload();
  }

  async function revoke(id: string): Promise<void> {
    await call("DELETE", `/tokens/${id}`);
    if (fresh?.id === id) setFresh(undefined);
    tokens.reload();
  }

  const description = <a href="/api/v1/openapi.json" target="_blank">OpenAPI description</a>;
  return (
    <Page
      title="API tokens"
      lead={<>A token lets a program do whatever you can do here. The {description} lists every route.</>}
      action={<AddButton onClick={() => setAdding(true)}>Create token</AddButton>}
    >
      {fresh && (
        <section class="card card-body highlight" role="status">
          <h2>Copy the token for {fresh.name} now</h2>
          <p>It will not be shown again.</p>
          <Copyable label="the token" text={fresh.token} />
          <p>Try it:</p>
          <Copyable label="the example" text={exampleRequest(fresh.token)} />
        </section>
      )}
      <Loaded resource={tokens}>
        {(items) =>
          items.length === 0
            ? (
              <Empty icon={KeyRound} title="No tokens">
                Create one for each script or service that should use the API.
              </Empty>
            )
            : (
              <ul class="card rows">
                {items.toSorted(byName).map((token) => (
                  <TokenRow
                    key={token.id}
                    token={token}
                    onRevoke={() => revoke(token.id)}
                  />
                ))}
              </ul>
            )}
      </Loaded>
      {adding && (
        <FormDialog
          title="Create a token"
          submitLabel="Create"
          onSubmit={create}
          onClose={() => setAdding(false)}
        >
          <Input name="name" label="Name" hint="Say what will use it." required />
        </FormDialog>
      )}
    </Page>
  );
}

function TokenRow({ token, onRevoke }: { token: Token; onRevoke(): Promise<void> }): VNode {
  return (
    <li>
      <span class="badge-icon">
        <KeyRound />
      </span>
      <div class="row-text">
        <strong>{token.name}</strong>
        <small>
          Created <Age time={token.createdAt} /> · last used{" "}
          {token.lastUsedAt ? <Age time={token.lastUsedAt} /> : "never"}
        </small>
      </div>
      <RemoveButton verb="Revoke" name={token.name} onRemove={onRevoke}>
        Programs that use this token will stop working at once.
      </RemoveButton>
    </li>
  );
}
