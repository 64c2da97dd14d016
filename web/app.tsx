import { CloudOff, Compass, Lock } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import type { Session } from "./api.ts";
import { Banners } from "./components/banners.tsx";
import { Header } from "./components/header.tsx";
import { Page } from "./components/page.tsx";
import { Empty, Spinner } from "./components/states.tsx";
import { followFleet } from "./live.ts";
import { AccountPage } from "./pages/account.tsx";
import { AddTrackerPage } from "./pages/add-tracker.tsx";
import { AuditPage } from "./pages/audit.tsx";
import { ClaimPage } from "./pages/claim.tsx";
import { ContactsPage } from "./pages/contacts.tsx";
import { DisplacedPage, ForgotPage, ResetPage, SetupPage, SignInPage, SignUpPage } from "./pages/entrance.tsx";
import { FleetsPage } from "./pages/fleets.tsx";
import { GatewaysPage } from "./pages/gateways.tsx";
import { GeofencesPage } from "./pages/geofences.tsx";
import { HandOverPage } from "./pages/hand-over.tsx";
import { HandedOverPage } from "./pages/handed-over.tsx";
import { HealthPage } from "./pages/health.tsx";
import { HistoryPage } from "./pages/history.tsx";
import { ImportTrackersPage } from "./pages/import-trackers.tsx";
import { InboxPage } from "./pages/inbox.tsx";
import { DrillsPage, FaultsPage, IncidentPage, PanicsPage } from "./pages/incidents.tsx";
import { JoinPage } from "./pages/join.tsx";
import { MapPage } from "./pages/map.tsx";
import { MembersPage } from "./pages/members.tsx";
import { NetworksPage } from "./pages/networks.tsx";
import { PoliciesPage, PolicyPage } from "./pages/policies.tsx";
import { PrivacyPage } from "./pages/privacy.tsx";
import { QuotasPage } from "./pages/quotas.tsx";
import { SharePage } from "./pages/share.tsx";
import { TokensPage } from "./pages/tokens.tsx";
import { TrackerSetupPage } from "./pages/tracker-setup.tsx";
import { TransferPage } from "./pages/transfer.tsx";
import { UplinksPage } from "./pages/uplinks.tsx";
import { UsersPage } from "./pages/users.tsx";
import { WatchdogsPage } from "./pages/watchdogs.tsx";
import { fragment, path } from "./router.ts";
import { mayOpen } from "./sections.ts";
import { access, isDemo } from "./session.ts";

const TO_THE_MAP = <a class="button primary" href="/">Go to the map</a>;

export function App(): VNode {
  const current = access.value;
  const isKnown = current.stage === "in" || current.stage === "sign-in";
  const token = fragment.value;
  if (isKnown && path.value === "/join") return <JoinPage key={token} fragment={token} />;
  if (isKnown && path.value === "/reset") return <ResetPage key={token} token={token} />;
  if (isKnown && path.value === "/forgot") return <ForgotPage />;
  if (current.stage === "displaced") return <DisplacedPage fleetName={current.fleetName} />;
  if (current.stage === "in") return <Shell session={current.session} />;
  if (current.stage === "setup") return <SetupPage />;
  if (current.stage === "sign-in") return path.value === "/sign-up" ? <SignUpPage /> : <SignInPage />;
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
      <Header {...session} />
      <Banners />
      <main ref={main} id="content" tabIndex={-1}>{currentPage(session)}</main>
    </div>
  );
}

function currentPage(session: Session): VNode {
  const { tiles, user, fleet } = session;
  if (!mayOpen(path.value)) {
    return (
      <Page title="No access">
        <Empty icon={Lock} title="This page is not for your role" action={TO_THE_MAP}>
          Your role in {fleet.name} is {fleet.role}.
        </Empty>
      </Page>
    );
  }
  const [, section, id, part] = path.value.split("/");
  if (section === "trackers" && id === "new") return <AddTrackerPage />;
  if (section === "trackers" && id === "import") return <ImportTrackersPage />;
  if (section === "trackers" && part === "setup") return <TrackerSetupPage key={id} id={id} />;
  if (section === "trackers" && part === "uplinks") return <UplinksPage key={id} id={id} />;
  if (section === "trackers" && part === "health") return <HealthPage key={id} id={id} />;
  if (section === "trackers" && part === "history") return <HistoryPage key={id} id={id} />;
  if (section === "trackers" && part === "data") return <TransferPage key={id} id={id} />;
  if (section === "trackers" && part === "share") return <SharePage key={id} id={id} />;
  if (section === "trackers" && part === "hand-over") return <HandOverPage key={id} id={id} />;
  if (section === "claim") return <ClaimPage fleet={fleet} />;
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
  if (section === "handed-over") return <HandedOverPage />;
  if (section === "privacy") return <PrivacyPage />;
  if (section === "quotas") return <QuotasPage />;
  if (section === "account") return <AccountPage email={user.email} />;
  if (section === "fleets") return <FleetsPage current={fleet} />;
  if (section === "members") return <MembersPage {...session} />;
  if (section === "audit") return <AuditPage isAdmin={user.isAdmin} />;
  if (section === "users") return <UsersPage myId={user.id} />;
  if (section === "tokens") return <TokensPage />;
  if (section === "inbox" && isDemo.value) return <InboxPage />;
  return (
    <Page title="Page not found">
      <Empty icon={Compass} title="Nothing is here" action={TO_THE_MAP}>
        The address may have a typo in it.
      </Empty>
    </Page>
  );
}
