/** The map of a history: the track, its gaps and stops, and the tracker at the cursor. */
import L from "leaflet";
import type { Session } from "../api.ts";
import { createPlainMap } from "../map/plain-map.ts";
import { type Extent, indexAt, type Track, type Whereabouts } from "./timeline.ts";

const FIT = { padding: [36, 36], maxZoom: 16, animate: false } satisfies L.FitBoundsOptions;
/** More than this many would hide the track. */
const MOST_STOP_MARKS = 300;

export class HistoryMap {
  readonly #map: L.Map;
  readonly #lines: Record<"casing" | "gaps" | "track" | "chosen", L.Polyline>;
  readonly #stops: L.LayerGroup;
  readonly #marker: L.Marker;
  readonly #resizes = new ResizeObserver(() => this.#map.invalidateSize());
  #track: Track = [];

  constructor(element: HTMLElement, tiles: Session["tiles"]) {
    const map = this.#map = createPlainMap(element, tiles);
    const line = (className: string) => L.polyline([], { className, interactive: false }).addTo(map);
    this.#lines = {
      casing: line("track-casing"),
      gaps: line("track-gap"),
      track: line("track"),
      chosen: line("track-chosen"),
    };
    this.#stops = L.layerGroup().addTo(map);
    const icon = L.divIcon({ className: "history-cursor", iconSize: [22, 22] });
    this.#marker = L.marker([0, 0], { icon, interactive: false, keyboard: false, zIndexOffset: 1000 }).addTo(map);
    this.#resizes.observe(element);
  }

  draw(track: Track): void {
    this.#track = track;
    const runs: L.LatLngTuple[][] = [[]];
    const gaps: L.LatLngTuple[][] = [];
    const stops = new Map<string, L.LatLngTuple>();
    for (const [, lat, lon, afterGap] of track) {
      const before = runs.at(-1)!.at(-1);
      if (afterGap) gaps.push([before!, [lat, lon]]), runs.push([]);
      else if (before?.[0] === lat && before[1] === lon) stops.set(`${lat.toFixed(3)} ${lon.toFixed(3)}`, before);
      runs.at(-1)!.push([lat, lon]);
    }
    this.#lines.casing.setLatLngs(runs);
    this.#lines.track.setLatLngs(runs);
    this.#lines.gaps.setLatLngs(gaps);
    this.#stops.clearLayers();
    if (stops.size > MOST_STOP_MARKS) return;
    const icon = L.divIcon({ className: "history-stop", iconSize: [14, 14] });
    for (const place of stops.values()) {
      L.marker(place, { icon, interactive: false, keyboard: false }).addTo(this.#stops);
    }
  }

  /** Fits the view to a part of the track and picks that out, or fits it to the whole. */
  frame(part?: Extent): void {
    const track = this.#track;
    const points = part
      ? track.slice(Math.max(0, indexAt(track, part.startMs)), indexAt(track, part.endMs) + 1)
      : track;
    const places = points.map(([, lat, lon]): L.LatLngTuple => [lat, lon]);
    if (places.length > 0) this.#map.fitBounds(places, FIT);
    this.#lines.chosen.setLatLngs(part && !points.slice(1).some(([, , , afterGap]) => afterGap) ? places : []);
  }

  point({ lat, lon, state }: Whereabouts, follow: boolean): void {
    this.#marker.setLatLng([lat, lon]);
    this.#marker.getElement()!.dataset.state = state;
    if (follow) this.#map.panInside([lat, lon], FIT);
  }

  /** Calls back with the time of the point nearest to a click beside the track. */
  onPick(pick: (atMs: number) => void): void {
    this.#map.on("click", ({ layerPoint }) => {
      let [nearestPx, pickedMs] = [24, NaN];
      for (const [atMs, lat, lon] of this.#track) {
        const awayPx = this.#map.latLngToLayerPoint([lat, lon]).distanceTo(layerPoint);
        if (awayPx < nearestPx) [nearestPx, pickedMs] = [awayPx, atMs];
      }
      if (!Number.isNaN(pickedMs)) pick(pickedMs);
    });
  }

  remove(): void {
    this.#resizes.disconnect();
    this.#map.remove();
  }
}
