import {
  BellRing,
  Inbox,
  KeyRound,
  LandPlot,
  LogOut,
  type LucideIcon,
  Map,
  Moon,
  RadioTower,
  Siren,
  Sun,
} from "lucide-preact";
import type { VNode } from "preact";
import { connection, unresolved } from "../live.ts";
import { path } from "../router.ts";
import { sectionOf } from "../sections.ts";
import { isDemo, signOut } from "../session.ts";
import { theme, toggleTheme } from "../theme.ts";
import { ActionButton, IconButton } from "./buttons.tsx";
import { DemoPanicButton } from "./demo-panic.tsx";

const LINKS: [href: string, label: string, icon: LucideIcon][] = [
  ["/", "Map", Map],
  ["/geofences", "Geofences", LandPlot],
  ["/incidents", "Incidents", Siren],
  ["/contacts", "Alerts", BellRing],
  ["/networks", "Networks", RadioTower],
  ["/tokens", "Tokens", KeyRound],
];
const DEMO_LINKS: typeof LINKS = [...LINKS, ["/inbox", "Inbox", Inbox]];
const CONNECTION_WORDS = { connecting: "Connecting", live: "Live", lost: "Offline" };

export function Brand(): VNode {
  return (
    <span class="brand">
      <img src="/assets/icon.svg" alt="" width={28} height={28} />
      <span>Fobwatch</span>
    </span>
  );
}

export function Header({ email }: { email: string }): VNode {
  const section = sectionOf(path.value);
  const incidents = unresolved.value.length;
  const dark = theme.value === "dark";
  return (
    <header class="header">
      <Brand />
      <nav aria-label="Pages">
        {(isDemo.value ? DEMO_LINKS : LINKS).map(([href, label, Icon]) => (
          <a key={href} href={href} aria-current={href === section ? "page" : undefined}>
            <Icon />
            {label}
            {href === "/incidents" && incidents > 0 && <span class="count">{incidents}</span>}
          </a>
        ))}
      </nav>
      <div class="header-tools">
        {isDemo.value && <DemoPanicButton />}
        <span class={`connection ${connection.value}`}>{CONNECTION_WORDS[connection.value]}</span>
        <IconButton
          icon={dark ? Sun : Moon}
          label={dark ? "Use light colours" : "Use dark colours"}
          onClick={toggleTheme}
        />
        {!isDemo.value && (
          <ActionButton kind="icon-button" act={signOut}>
            <LogOut />
            <span class="visually-hidden">Sign out {email}</span>
          </ActionButton>
        )}
      </div>
    </header>
  );
}
