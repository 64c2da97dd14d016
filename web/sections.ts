/** Pages that share one place in the navigation, and switch by tabs. The first of each is the one that it opens. */
export type Tab = [href: string, label: string];

const SECTIONS: Tab[][] = [
  [["/incidents", "Panics"], ["/faults", "Faults"], ["/drills", "Drills"]],
  [["/contacts", "Contacts"], ["/policies", "Policies"], ["/watchdogs", "Watchdogs"]],
  [["/networks", "Networks"], ["/gateways", "Gateways"]],
];
const TRACKER_TABS: Tab[] = [
  ["history", "History"],
  ["health", "Health"],
  ["uplinks", "Uplinks"],
  ["share", "Share"],
  ["data", "Export and import"],
];

export function tabsAround(path: string): Tab[] | undefined {
  const tracker = /^\/trackers\/\d+/.exec(path)?.[0];
  const sections = tracker ? [TRACKER_TABS.map(([part, label]): Tab => [`${tracker}/${part}`, label])] : SECTIONS;
  return sections.find((tabs) => tabs.some(([href]) => href === path));
}

/** The navigation's link under which a path belongs. */
export function sectionOf(path: string): string {
  const top = `/${path.split("/")[1]}`;
  return top === "/trackers" ? "/" : tabsAround(top)?.[0][0] ?? top;
}
