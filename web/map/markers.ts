import L from "leaflet";
import Supercluster from "supercluster";
import type { Incident, Tracker } from "../api.ts";
import { nowMs } from "../clock.ts";
import { nearestLongitude } from "./longitudes.ts";

export type Placed = Tracker & { position: NonNullable<Tracker["position"]> };

const STALE_MS = 60 * 60_000;
/** Up to this many trackers each get a marker, however close together they are. */
const CLUSTER_ABOVE = 150;
/** A label's size, near enough, and its distance from the middle of its marker. */
const LABEL_PX = { perLetter: 7, padding: 14, most: 180, height: 22, offset: 16 };

/** The class that colours a tracker's dot, on the map and in the list. */
export function markerState({ position }: Tracker, alarm: Incident | undefined): string {
  if (alarm) return alarm.state === "open" ? "panic" : "acknowledged";
  return position && nowMs.peek() - Date.parse(position.time) < STALE_MS ? "fresh" : "stale";
}

/** Keeps the map's markers in step with the trackers, reusing each marker so that focus and animations last. */
export class Markers {
  readonly #map: L.Map;
  readonly #onSelect: (id: string) => void;
  readonly #shown = new Map<string, L.Marker>();

  constructor(map: L.Map, onSelect: (id: string) => void) {
    this.#map = map;
    this.#onSelect = onSelect;
  }

  draw(trackers: Placed[], alarms: Map<string, Incident>, selectedId: string | undefined): void {
    const important = ({ id }: Placed): boolean => alarms.has(id) || id === selectedId;
    const pinned = (tracker: Placed): boolean => trackers.length <= CLUSTER_ABOVE || important(tracker);
    const { singles, clusters } = this.#cluster(trackers.filter((tracker) => !pinned(tracker)));
    const alone = [...trackers.filter(pinned), ...singles];
    const unused = new Set(this.#shown.keys());
    const labelled = this.#withRoomForLabel(alone, important);

    for (const tracker of alone) {
      const { id, name, position } = tracker;
      const selected = id === selectedId;
      const state = markerState(tracker, alarms.get(id));
      const marker = this.#place(id, position.lat, position.lon, () => this.#onSelect(id));
      marker.setZIndexOffset(alarms.has(id) ? 2000 : selected ? 1000 : 0);
      const text = labelled.has(tracker) ? name : "";
      fill(marker, `pin ${state}${selected ? " selected" : ""}`, text, state === "panic" ? `${name}, panic` : name);
      unused.delete(id);
    }
    for (const { lat, lon, size } of clusters) {
      const key = `${lat} ${lon}`;
      const marker = this.#place(key, lat, lon, (at) => this.#map.setView(at, this.#map.getZoom() + 2));
      fill(marker, "cluster", size.toLocaleString(), `${size} trackers`);
      unused.delete(key);
    }
    for (const key of unused) {
      this.#shown.get(key)!.remove();
      this.#shown.delete(key);
    }
  }

  /** The important trackers, and the others whose name would cover no marker and no other name. */
  #withRoomForLabel(trackers: Placed[], important: (tracker: Placed) => boolean): Set<Placed> {
    const centre = this.#map.getCenter().lng;
    const boxes = trackers.map((tracker) => {
      const { x, y } = this.#map.project([tracker.position.lat, nearestLongitude(tracker.position.lon, centre)]);
      const { perLetter, padding, most, height, offset } = LABEL_PX;
      const width = Math.min(most, padding + perLetter * tracker.name.length);
      const label = L.bounds([x + offset, y - height / 2], [x + offset + width, y + height / 2]);
      return { tracker, label, pin: L.bounds([x - 6, y - 6], [x + 6, y + 6]) };
    });
    const chosen = boxes.filter(({ tracker }) => important(tracker));
    for (const box of boxes) {
      const covers = (other: L.Bounds): boolean => box.label.overlaps(other);
      if (!boxes.some(({ pin }) => covers(pin)) && !chosen.some(({ label }) => covers(label))) chosen.push(box);
    }
    return new Set(chosen.map(({ tracker }) => tracker));
  }

  #cluster(trackers: Placed[]): { singles: Placed[]; clusters: { lat: number; lon: number; size: number }[] } {
    const zoom = Math.round(this.#map.getZoom());
    const view = this.#map.getBounds().pad(0.2);
    const found = new Supercluster<{ tracker: Placed }>({ minZoom: zoom, maxZoom: zoom, radius: 120 })
      .load(trackers.map((tracker) => ({
        type: "Feature",
        properties: { tracker },
        geometry: { type: "Point", coordinates: [tracker.position.lon, tracker.position.lat] },
      })))
      .getClusters([view.getWest(), view.getSouth(), view.getEast(), view.getNorth()], zoom);
    return {
      singles: found.flatMap(({ properties }) => "tracker" in properties ? [properties.tracker] : []),
      clusters: found.flatMap(({ properties, geometry: { coordinates: [lon, lat] } }) =>
        "point_count" in properties ? [{ lat, lon, size: properties.point_count }] : []
      ),
    };
  }

  #place(key: string, lat: number, lon: number, activate: (at: L.LatLng) => void): L.Marker {
    const at = L.latLng(lat, nearestLongitude(lon, this.#map.getCenter().lng));
    const known = this.#shown.get(key);
    if (known) return known.setLatLng(at);

    const body = document.createElement("div");
    body.append(document.createElement("span"));
    const icon = L.divIcon({ html: body, className: "marker", iconSize: [28, 28] });
    const marker = L.marker(at, { icon, autoPanOnFocus: false }).addTo(this.#map);
    marker.on("click", () => activate(marker.getLatLng()));
    marker.on("keydown", ({ originalEvent }) => {
      if (["Enter", " "].includes(originalEvent.key)) activate(marker.getLatLng());
    });
    this.#shown.set(key, marker);
    return marker;
  }
}

/** Names go in as text: Leaflet would take a string for HTML. */
function fill(marker: L.Marker, className: string, text: string, label: string): void {
  const element = marker.getElement()!;
  const body = element.firstElementChild!;
  element.ariaLabel = element.title = label;
  body.className = className;
  if (body.textContent !== text) body.firstElementChild!.textContent = text;
}
