// Names beside their marks. One that finds no free side waits until the reader zooms in.
import { make } from "./elements.js";

const SIDES = { right: [1, 0], top: [0, -1], bottom: [0, 1], left: [-1, 0] };
const LEAFLET_GAP = 4; // pixels that a tooltip keeps by itself

const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

export function addName(layer, name, radius, isSite) {
  const className = isSite ? "name site" : "name";
  layer.bindTooltip(make("span", {}, name), { permanent: true, opacity: 1, className, radius, isSite });
}

/** The top theme chooses first, and a site's name is always shown. */
export function placeNames(themes) {
  const named = [...themes].reverse().flatMap(({ theme, features }) => features.slice(0, theme.names.length));
  const shown = named.filter((one) => one.isTooltipOpen());
  const taken = shown.flatMap((one) => one.getElement()?.querySelector("svg > *").getBoundingClientRect() ?? []);
  for (const tooltip of shown.map((one) => one.getTooltip())) {
    const node = tooltip.getElement();
    const gap = tooltip.options.radius + 3 - LEAFLET_GAP;
    const isFree = ([direction, way]) => {
      Object.assign(tooltip.options, { direction, offset: way.map((sign) => sign * gap) });
      tooltip.update();
      const box = node.getBoundingClientRect();
      return !taken.some((other) => overlap(box, other));
    };
    const fits = Object.entries(SIDES).some(isFree) || tooltip.options.isSite;
    node.style.visibility = fits ? "" : "hidden";
    if (fits) taken.push(node.getBoundingClientRect());
  }
}
