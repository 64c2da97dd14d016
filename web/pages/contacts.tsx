import { type LucideIcon, Mail, MessageSquare, Pencil, User, Users } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { call, type Contact, getAll, type Reach } from "../api.ts";
import { AddButton, IconButton } from "../components/buttons.tsx";
import { FormDialog, RemoveButton } from "../components/dialog.tsx";
import { Input, type Values } from "../components/form.tsx";
import { Page } from "../components/page.tsx";
import { Pill } from "../components/readouts.tsx";
import { Empty, Loaded } from "../components/states.tsx";
import { byName } from "../format.ts";
import { useResource } from "../hooks.ts";
import { reach, revisions } from "../live.ts";

const SMS_SETTINGS = "FOBWATCH_TWILIO_ACCOUNT_SID=AC…\nFOBWATCH_TWILIO_AUTH_TOKEN=…\nFOBWATCH_TWILIO_FROM=+1…";
const EMAIL_SETTINGS = "FOBWATCH_SMTP_URL=smtps://user:password@host\nFOBWATCH_MAIL_FROM=alerts@example.org";

export function ContactsPage(): VNode {
  const contacts = useResource(() => getAll<Contact>("/contacts"), [revisions.contacts.value]);
  const [editing, setEditing] = useState<Partial<Contact> | null>(null);
  const providers = reach.value?.providers;
  return (
    <Page
      title="Contacts"
      lead="Everyone here gets every panic at once, at each of their addresses. They need no account."
      action={<AddButton onClick={() => setEditing({})}>Add contact</AddButton>}
    >
      <Loaded resource={contacts}>
        {(items) =>
          items.length === 0
            ? (
              <Empty icon={Users} title="No contacts yet">
                Add the people who should be told when a button is pressed.
              </Empty>
            )
            : (
              <ul class="card rows">
                {items.toSorted(byName).map((contact) => (
                  <ContactRow
                    key={contact.id}
                    {...{ contact, providers }}
                    onEdit={() => setEditing(contact)}
                  />
                ))}
              </ul>
            )}
      </Loaded>
      {providers && (
        <>
          <h2 class="section-title">How messages are sent</h2>
          <ul class="card rows">
            <Provider icon={MessageSquare} name="SMS, through Twilio" ready={providers.sms} settings={SMS_SETTINGS} />
            <Provider icon={Mail} name="Email, through SMTP" ready={providers.email} settings={EMAIL_SETTINGS} />
          </ul>
        </>
      )}
      {editing && <ContactForm contact={editing} onClose={() => setEditing(null)} />}
    </Page>
  );
}

function ContactRow(
  { contact, providers, onEdit }: { contact: Contact; providers?: Reach["providers"]; onEdit(): void },
): VNode {
  const { id, name, phone, email } = contact;
  const reachable = !providers || (phone && providers.sms) || (email && providers.email);
  return (
    <li>
      <span class="badge-icon">
        <User />
      </span>
      <div class="row-text">
        <strong>{name} {!reachable && <Pill tone="warning">Cannot be reached</Pill>}</strong>
        <small>{[phone, email].filter(Boolean).join(" · ")}</small>
      </div>
      <div class="row-actions">
        <IconButton icon={Pencil} label={`Edit ${name}`} onClick={onEdit} />
        <RemoveButton name={name} onRemove={() => call("DELETE", `/contacts/${id}`)}>
          They will no longer be told when a button is pressed.
        </RemoveButton>
      </div>
    </li>
  );
}

function Provider(
  { icon: Icon, name, ready, settings }: { icon: LucideIcon; name: string; ready: boolean; settings: string },
): VNode {
  return (
    <li class="provider">
      <span class={`badge-icon ${ready ? "good" : "neutral"}`}>
        <Icon />
      </span>
      <div class="row-text">
        <strong>{name}</strong>
        {!ready && <small>Put these lines in the server’s .env file, then restart Fobwatch.</small>}
      </div>
      <Pill tone={ready ? "good" : "warning"}>{ready ? "Set up" : "Not set up"}</Pill>
      {!ready && <pre>{settings}</pre>}
    </li>
  );
}

function ContactForm({ contact, onClose }: { contact: Partial<Contact>; onClose(): void }): VNode {
  function save({ name, phone, email }: Values): Promise<void> {
    const fields = { name, phone: phone.trim() || null, email: email.trim() || null };
    return contact.id ? call("PATCH", `/contacts/${contact.id}`, fields) : call("POST", "/contacts", fields);
  }
  return (
    <FormDialog
      title={contact.id ? `Edit ${contact.name}` : "Add a contact"}
      submitLabel="Save"
      onSubmit={save}
      onClose={onClose}
    >
      <Input name="name" label="Name" initial={contact.name} required />
      <Input
        name="phone"
        label="Mobile number"
        type="tel"
        initial={contact.phone}
        hint="With the country code, such as +358."
      />
      <Input name="email" label="Email" type="email" initial={contact.email} />
    </FormDialog>
  );
}
