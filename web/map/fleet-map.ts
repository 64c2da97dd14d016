/** Owns the Leaflet map. */
import L from "leaflet";
import type { Gateway, Incident, Session, Tracker, TrackPoint } from "../api.ts";
import { baseMap, nearestLongitude, tileLayer } from "./base-map.ts";
import { GatewayLayer, type PlacedGateway } from "./gateway-layer.ts";
import { Markers, type Placed } from "./markers.ts";

export interface FleetMap {
  show(trackers: Tracker[], alarms: Map<string, Incident>, selectedId?: string): void;
  showGateways(gateways: Gateway[]): void;
  drawTrack(points: TrackPoint[]): void;
  fitAll(): void;
  /** After the colours have changed. */
  repaint(): void;
  remove(): void;
}

type Place = Pick<TrackPoint, "lat" | "lon">;

const STREET_ZOOM = 15;
const TOWN_ZOOM = 12;
const MARGIN_PX = 40;
/** Room for the name beside a marker. */
const LABEL_PX = 90;
const AGEING_MS = 60_000;

export function createFleetMap(
  element: HTMLElement,
  tiles: Session["tiles"],
  onSelect: (id: string) => void,
): FleetMap {
  const map = L.map(element, { center: [30, 10], zoom: 2, minZoom: 2, maxZoom: 19, zoomControl: false });
  map.attributionControl.setPrefix(false);
  L.control.zoom({ position: "topright" }).addTo(map);
  L.control.scale({ position: "bottomright", imperial: false }).addTo(map);
  const base = baseMap().addTo(map);
  if (tiles) tileLayer(tiles).addTo(map);
  const lines = ["track-casing", "track"].map((className) =>
    L.polyline([], { className, interactive: false }).addTo(map)
  );
  const markers = new Markers(map, onSelect);
  const gatewayLayer = new GatewayLayer(map);

  let placed: Placed[] = [];
  let gateways: PlacedGateway[] = [];
  let alarms = new Map<string, Incident>();
  let selected: Placed | undefined;
  let track: TrackPoint[] = [];
  let framed = false;

  const onMap = ({ lat, lon }: Place, nearLon = map.getCenter().lng): L.LatLng =>
    L.latLng(lat, nearestLongitude(lon, nearLon));
  const fitTrackers = (): void => frame(placed.map((tracker) => tracker.position));
  const fitGateways = (): void => frame(gateways.map((gateway) => gateway.position), TOWN_ZOOM);

  /** Keeps things clear of the panel, which covers the map's left side on a wide screen. */
  function padding(): { paddingTopLeft: L.PointTuple; paddingBottomRight: L.PointTuple } {
    const covered = parseFloat(getComputedStyle(element).scrollPaddingLeft) || 0;
    return { paddingTopLeft: [covered + MARGIN_PX, MARGIN_PX], paddingBottomRight: [MARGIN_PX + LABEL_PX, MARGIN_PX] };
  }

  function frame(places: Place[], maxZoom = STREET_ZOOM): void {
    if (places.length === 0) return;
    const bounds = L.latLngBounds(places.map((place) => onMap(place, places[0].lon)));
    map.fitBounds(bounds, { ...padding(), maxZoom, animate: false });
    framed = true;
  }

  function draw(): void {
    markers.draw(placed, alarms, selected?.id);
    // From the newest point back, so that the line ends at the marker and takes the short way across longitude 180.
    let lon = map.getCenter().lng;
    const path = track.toReversed().map((point) => L.latLng(point.lat, lon = nearestLongitude(point.lon, lon)));
    for (const line of lines) line.setLatLngs(path);
  }

  map.on("moveend", draw);
  map.on("moveend", () => gatewayLayer.draw(gateways));
  const ageing = setInterval(draw, AGEING_MS);
  const resizing = new ResizeObserver(() => map.invalidateSize());
  resizing.observe(element);

  return {
    show(trackers, newAlarms, selectedId) {
      const before = selected;
      placed = trackers.filter((tracker): tracker is Placed => tracker.position !== null);
      selected = placed.find(({ id }) => id === selectedId);
      const newPanics = placed.filter(({ id }) =>
        newAlarms.get(id)?.state === "open" && alarms.get(id)?.state !== "open"
      );
      alarms = newAlarms;

      if (selected && selected.id !== before?.id) frame([selected.position], Math.max(map.getZoom(), STREET_ZOOM));
      else if (!framed) fitTrackers();
      else if (!selected && newPanics.length > 0) map.panInside(onMap(newPanics[0].position), padding());
      // Follow the selected tracker, unless the viewer has looked away from it.
      else if (selected && before && selected.position.time !== before.position.time) {
        if (map.getBounds().contains(onMap(before.position))) map.panInside(onMap(selected.position), padding());
      }
      draw();
    },
    showGateways(all) {
      const hadNone = gateways.length === 0;
      gateways = all.filter((gateway): gateway is PlacedGateway => gateway.position !== null);
      if (hadNone && !framed) {
        fitGateways();
        // The first tracker with a position still takes the view.
        framed = false;
      }
      gatewayLayer.draw(gateways);
    },
    drawTrack(points) {
      // A track is shown whole when it first arrives, except in an incident, when only the latest place matters.
      if (track.length === 0 && points.length > 1 && selected && !alarms.has(selected.id)) frame(points, map.getZoom());
      track = points;
      draw();
    },
    fitAll: () => placed.length > 0 ? fitTrackers() : fitGateways(),
    repaint: () => void base.redraw(),
    remove() {
      clearInterval(ageing);
      resizing.disconnect();
      map.remove();
    },
  };
}
