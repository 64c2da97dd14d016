import type { VNode } from "preact";
import { call, type Tracker } from "../api.ts";
import { Form, Input, type Values } from "../components/form.tsx";
import { Page } from "../components/page.tsx";
import { navigate } from "../router.ts";

export function ClaimPage(): VNode {
  async function claim(values: Values): Promise<void> {
    const { id } = await call<Tracker>("POST", "/claims", values);
    navigate(`/trackers/${id}/setup`, { replace: true });
  }

  return (
    <Page title="Claim a tracker" lead="It moves to this fleet, and off its supplier’s map." narrow>
      <div class="card card-form">
        <Form submitLabel="Claim" onSubmit={claim} onCancel={() => navigate("/")}>
          <Input
            name="code"
            label="Claim code"
            hint="The 16 letters and digits on its label."
            initial={location.hash.slice(1)}
            autoComplete="off"
            required
          />
          <Input
            name="name"
            label="Name"
            hint="Contacts see this name in a panic, so say who or what has it."
            required
          />
        </Form>
      </div>
    </Page>
  );
}
