/** The script of the page behind a message's link. The page works without it; this keeps it current and adds a map. */
import { createPlaceMap } from "./link/place-map.ts";
import { keepCurrent } from "./link/refresh.ts";
import "./link/link.css";

document.documentElement.dataset.theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";

const frame = document.getElementById("map-frame")!;
const showPlace = createPlaceMap(frame, JSON.parse(frame.dataset.tiles!));

function drawMap(): void {
  const point = document.querySelector<HTMLElement>("[data-point]")?.dataset.point;
  frame.hidden = !point;
  if (point) showPlace(point.split(",").map(Number) as [number, number]);
}

keepCurrent(drawMap);
drawMap();
