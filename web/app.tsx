import { CloudOff, Compass } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import type { Session } from "./api.ts";
import { Banners } from "./components/banners.tsx";
import { Header } from "./components/header.tsx";
import { Page } from "./components/page.tsx";
import { Empty, Spinner } from "./components/states.tsx";
import { followFleet } from "./live.ts";
import { AddTrackerPage } from "./pages/add-tracker.tsx";
import { ContactsPage } from "./pages/contacts.tsx";
import { SetupPage, SignInPage } from "./pages/entrance.tsx";
import { GatewaysPage } from "./pages/gateways.tsx";
import { GeofencesPage } from "./pages/geofences.tsx";
import { HealthPage } from "./pages/health.tsx";
import { HistoryPage } from "./pages/history.tsx";
import { ImportTrackersPage } from "./pages/import-trackers.tsx";
import { InboxPage } from "./pages/inbox.tsx";
import { DrillsPage, FaultsPage, IncidentPage, PanicsPage } from "./pages/incidents.tsx";
import { MapPage } from "./pages/map.tsx";
import { NetworksPage } from "./pages/networks.tsx";
import { PoliciesPage, PolicyPage } from "./pages/policies.tsx";
import { PrivacyPage } from "./pages/privacy.tsx";
import { SharePage } from "./pages/share.tsx";
import { TokensPage } from "./pages/tokens.tsx";
import { TrackerSetupPage } from "./pages/tracker-setup.tsx";
import { TransferPage } from "./pages/transfer.tsx";
import { UplinksPage } from "./pages/uplinks.tsx";
import { WatchdogsPage } from "./pages/watchdogs.tsx";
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
  const main = useRef<HTMLElement>(null);
  useEffect(followFleet, []);
  useLayoutEffect(() => void main.current!.scrollTo(0, 0), [path.value]);
  return (
    <div class="shell">
      <a class="skip-link" href="#content">Skip to content</a>
      <Header email={session.user.email} />
      <Banners />
      <main ref={main} id="content" tabIndex={-1}>{currentPage(session)}</main>
    </div>
  );
}

function currentPage({ tiles }: Session): VNode {
  const [, section, id, part] = path.value.split("/");
  if (section === "trackers" && id === "new") return <AddTrackerPage />;
  if (section === "trackers" && id === "import") return <ImportTrackersPage />;
  if (section === "trackers" && part === "setup") return <TrackerSetupPage key={id} id={id} />;
  if (section === "trackers" && part === "uplinks") return <UplinksPage key={id} id={id} />;
  if (section === "trackers" && part === "health") return <HealthPage key={id} id={id} />;
  if (section === "trackers" && part === "history") return <HistoryPage key={id} id={id} />;
  if (section === "trackers" && part === "data") return <TransferPage key={id} id={id} />;
  if (section === "trackers" && part === "share") return <SharePage key={id} id={id} />;
  if (section === "geofences") return <GeofencesPage id={id} />;
  if (section === "" || section === "trackers") return <MapPage tiles={tiles} selectedId={id} />;
  if (section === "incidents") return id ? <IncidentPage key={id} id={id} /> : <PanicsPage />;
  if (section === "faults") return <FaultsPage />;
  if (section === "drills") return <DrillsPage />;
  if (section === "contacts") return <ContactsPage />;
  if (section === "policies") return id ? <PolicyPage key={id} id={id} /> : <PoliciesPage />;
  if (section === "watchdogs") return <WatchdogsPage />;
  if (section === "networks") return <NetworksPage />;
  if (section === "gateways") return <GatewaysPage />;
  if (section === "privacy") return <PrivacyPage />;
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
