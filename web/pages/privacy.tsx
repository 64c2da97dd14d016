import type { VNode } from "preact";
import { Page } from "../components/page.tsx";

export function PrivacyPage(): VNode {
  return <Page title="Privacy">{null}</Page>;
}
