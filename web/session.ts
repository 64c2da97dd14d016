import { type Signal, signal } from "@preact/signals";
import { apiEvents, call, get, type ServerInfo, type Session } from "./api.ts";
import { moreTiles } from "./map/layer-choice.ts";
import { navigate, path } from "./router.ts";

export type Access =
  | { stage: "loading" | "setup" | "sign-in" }
  | { stage: "failed"; reason: string }
  | { stage: "in"; session: Session };

const RETRY_MS = 3000;

export const access: Signal<Access> = signal({ stage: "loading" });
export const isDemo: Signal<boolean> = signal(false);

apiEvents.addEventListener("signed-out", () => {
  if (access.value.stage === "in") access.value = { stage: "sign-in" };
});

export async function loadSession(): Promise<void> {
  try {
    const { setupNeeded, signedIn, demo } = await get<ServerInfo>("/server");
    isDemo.value = demo;
    if (demo && !signedIn) await call("POST", "/demo/session");
    if (demo || signedIn) enter(await get<Session>("/session"));
    else access.value = { stage: setupNeeded ? "setup" : "sign-in" };
  } catch (error) {
    access.value = { stage: "failed", reason: (error as Error).message };
    setTimeout(loadSession, RETRY_MS);
  }
}

export function enter(session: Session): void {
  if (path.value === "/setup") navigate("/", { replace: true });
  moreTiles.value = session.moreTiles;
  access.value = { stage: "in", session };
}

export async function signOut(): Promise<void> {
  await call("DELETE", "/session");
  access.value = { stage: "sign-in" };
}
