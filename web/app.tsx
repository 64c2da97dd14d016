import { CloudOff, Compass } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Session } from "./api.ts";
import { Banners } from "./components/banners.tsx";
import { Header } from "./components/header.tsx";
import { Page } from "./components/page.tsx";
import { Empty, Spinner } from "./components/states.tsx";
import { followFleet } from "./live.ts";
import { ContactsPage } from "./pages/contacts.tsx";
import { SetupPage, SignInPage } from "./pages/entrance.tsx";
import { InboxPage } from "./pages/inbox.tsx";
import { IncidentPage, IncidentsPage } from "./pages/incidents.tsx";
import { MapPage } from "./pages/map.tsx";
import { NetworksPage } from "./pages/networks.tsx";
import { TokensPage } from "./pages/tokens.tsx";
import { path } from "./router.ts";
import { access, isDemo } from "./session.ts";

export function App(): VNode {
  const current = access.value;
  if (current.stage === "in") return <Shell session={current.session} />;
  if (current.stage === "setup") return <SetupPage />;
  if (current.stage === "sign-in") return <SignInPage />;
  return (
    <main class="entrance">
      {current.stage === "failed"
        ? <Empty icon={CloudOff} title="Cannot reach Fobwatch">{current.reason} This page keeps trying.</Empty>
        : <Spinner />}
    </main>
  );
}

function Shell({ session }: { session: Session }): VNode {
  useEffect(followFleet, []);
  return (
    <div class="shell">
      <a class="skip-link" href="#content">Skip to content</a>
      <Header email={session.user.email} />
      <Banners />
      <main id="content" tabIndex={-1}>{currentPage(session)}</main>
    </div>
  );
}

function currentPage({ tiles }: Session): VNode {
  const [, section, id] = path.value.split("/");
  if (section === "" || section === "trackers") return <MapPage tiles={tiles} selectedId={id} />;
  if (section === "incidents") return id ? <IncidentPage key={id} id={id} /> : <IncidentsPage />;
  if (section === "contacts") return <ContactsPage />;
  if (section === "networks") return <NetworksPage />;
  if (section === "tokens") return <TokensPage />;
  if (section === "inbox" && isDemo.value) return <InboxPage />;
  return (
    <Page title="Page not found">
      <Empty icon={Compass} title="Nothing is here" action={<a class="button primary" href="/">Go to the map</a>}>
        The address may have a typo in it.
      </Empty>
    </Page>
  );
}
