import L from "leaflet";
import { h, render } from "preact";
import { drawCells } from "./cells.ts";
import type { Cell } from "./grades.ts";
import { Legend } from "./legend.tsx";

const PANE = "coverage";
/** A few drags in a row make one request. */
const SETTLE_MS = 250;

class CoverageLayer extends L.Layer {
  #stop?: () => void;

  override onAdd(map: L.Map): this {
    if (!map.getPane(PANE)) map.createPane(PANE);
    const cells = L.layerGroup().addTo(map);
    const box = L.DomUtil.create("div", "coverage-legend");
    L.DomEvent.disableClickPropagation(box).disableScrollPropagation(box);
    const legend = Object.assign(new L.Control({ position: "bottomright" }), { onAdd: () => box }).addTo(map);

    function onCells(found: Cell[]): void {
      cells.clearLayers();
      for (const path of drawCells(found, map.getCenter().lng, PANE)) cells.addLayer(path);
    }
    const show = (): void => render(h(Legend, { view: viewOf(map), onCells }), box);
    let timer: ReturnType<typeof setTimeout>;
    function showSoon(): void {
      clearTimeout(timer);
      timer = setTimeout(show, SETTLE_MS);
    }

    map.on("moveend", showSoon);
    show();
    this.#stop = () => {
      clearTimeout(timer);
      map.off("moveend", showSoon);
      render(null, box);
      legend.remove();
      cells.remove();
    };
    return this;
  }

  override onRemove(): this {
    this.#stop?.();
    return this;
  }
}

/** Where uplinks were heard and how well. While it is on a map it loads what is in view, and shows its own legend. */
export function coverageLayer(): L.Layer {
  return new CoverageLayer();
}

function viewOf(map: L.Map): string {
  const bounds = map.getBounds();
  const [southWest, northEast] = [bounds.getSouthWest().wrap(), bounds.getNorthEast().wrap()];
  const sides = bounds.getEast() - bounds.getWest() < 360 ? `&west=${southWest.lng}&east=${northEast.lng}` : "";
  return `zoom=${Math.round(map.getZoom())}&south=${southWest.lat}&north=${northEast.lat}${sides}`;
}
