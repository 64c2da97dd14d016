import { KeyRound, MonitorSmartphone } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { describeBrowser } from "../accounts/browsers.ts";
import { agreed, KeepTokensField, NewPasswordFields, PasswordField } from "../accounts/fields.tsx";
import { Row } from "../accounts/row.tsx";
import { TwoStepRow } from "../accounts/two-step.tsx";
import { call, getAll, type SignedIn } from "../api.ts";
import { FormDialog, RemoveButton } from "../components/dialog.tsx";
import type { Values } from "../components/form.tsx";
import { Page } from "../components/page.tsx";
import { Age } from "../components/readouts.tsx";
import { Loaded } from "../components/states.tsx";
import { useResource } from "../hooks.ts";

const SIGN_INS = "/account/sessions";

export function AccountPage({ email }: { email: string }): VNode {
  const signIns = useResource(() => getAll<SignedIn>(SIGN_INS), []);
  return (
    <Page title="Your account" lead={email}>
      <ul class="card rows">
        <PasswordRow onChange={signIns.reload} />
        <TwoStepRow onChange={signIns.reload} />
      </ul>
      <h2 class="section-title">Where you are signed in</h2>
      <Loaded resource={signIns}>
        {(items) => (
          <ul class="card rows">
            {items.toSorted((a, b) => b.createdAt.localeCompare(a.createdAt)).map((signIn) => (
              <SignInRow key={signIn.id} signIn={signIn} onEnded={signIns.reload} />
            ))}
          </ul>
        )}
      </Loaded>
    </Page>
  );
}

function PasswordRow({ onChange }: { onChange(): void }): VNode {
  const [changing, setChanging] = useState(false);
  const [changed, setChanged] = useState(false);
  async function change(values: Values): Promise<void> {
    await call("POST", "/account/password", {
      ...agreed(values, "newPassword"),
      keepTokens: Boolean(values.keepTokens),
    });
    setChanged(true);
    onChange();
  }
  const about = (
    <span role="status">
      {changed ? "Changed. Your other sign-ins have ended." : "Changing it ends your other sign-ins."}
    </span>
  );
  return (
    <Row icon={KeyRound} title="Password" about={about}>
      <button type="button" class="button small" onClick={() => setChanging(true)}>Change</button>
      {changing && (
        <FormDialog
          title="Change your password"
          submitLabel="Change password"
          onSubmit={change}
          onClose={() => setChanging(false)}
        >
          <PasswordField label="Current password" />
          <NewPasswordFields name="newPassword" label="New password" />
          <KeepTokensField />
        </FormDialog>
      )}
    </Row>
  );
}

function SignInRow({ signIn, onEnded }: { signIn: SignedIn; onEnded(): void }): VNode {
  const { id, userAgent, address, createdAt, lastUsedAt, current } = signIn;
  const name = describeBrowser(userAgent);
  const about = (
    <>
      Signed in <Age time={createdAt} /> from {address}
      {!current && lastUsedAt !== createdAt && (
        <>
          , last used <Age time={lastUsedAt} />
        </>
      )}
    </>
  );
  return (
    <Row icon={MonitorSmartphone} title={name} mark={current && "This one"} about={about}>
      {!current && (
        <RemoveButton
          verb="Revoke"
          name={name}
          onRemove={() => call("DELETE", `${SIGN_INS}/${id}`).then(onEnded)}
        >
          It is signed out at once, and shows no more panics.
        </RemoveButton>
      )}
    </Row>
  );
}
