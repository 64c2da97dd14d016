import { type Signal, signal } from "@preact/signals";

export const path: Signal<string> = signal(location.pathname);

export function navigate(to: string, { replace = false } = {}): void {
  if (replace) history.replaceState(null, "", to);
  else if (to !== location.pathname) history.pushState(null, "", to);
  path.value = location.pathname;
}

/** Makes ordinary links to the app's own pages change the view without a page load. */
export function startRouter(): void {
  addEventListener("popstate", () => path.value = location.pathname);
  document.addEventListener("click", (event) => {
    const link = (event.target as Element).closest("a");
    const plain = event.button === 0 && !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
    if (!plain || !link?.getAttribute("href")?.startsWith("/") || link.target) return;
    event.preventDefault();
    navigate(link.pathname);
  });
}
