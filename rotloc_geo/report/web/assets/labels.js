// Places labels beside their points. A label with no free side is hidden until the reader zooms in.
import { byId, make } from "./elements.js";

const SIDES = { right: [1, 0], top: [0, -1], bottom: [0, 1], left: [-1, 0] };
// Try each side close to the point, and then far enough away to clear a site's ring.
const POSITIONS = [-1, 9].flatMap((gap) => Object.keys(SIDES).map((side) => [side, gap]));

const box = (node) => node.getBoundingClientRect();
const overlap = (a, b) =>
  a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

export function addName(layer, name, radius, isSite) {
  const look = { permanent: true, opacity: 1, className: isSite ? "name site" : "name" };
  layer.bindTooltip(make("span", {}, name), { ...look, radius, isSite });
}

function move(tooltip, [direction, gap]) {
  const offset = SIDES[direction].map((sign) => sign * (tooltip.options.radius + gap));
  Object.assign(tooltip.options, { direction, offset });
  tooltip.update();
  return box(tooltip.getElement());
}

function boxOfPath(themes, frame) {
  const path = themes.find(({ theme }) => theme.key.length > 1);
  if (!path) return null;
  const bounds = path.chosen.getBounds();
  const corners = [bounds.getNorthWest(), bounds.getSouthEast()];
  const [a, b] = corners.map((corner) => path.map.latLngToContainerPoint(corner));
  return new DOMRect(frame.left + a.x, frame.top + a.y, b.x - a.x, b.y - a.y);
}

/** Places the labels from the top theme down. A site's label is always shown. */
export function placeNames(themes) {
  const shown = [...themes]
    .reverse()
    .flatMap(({ theme, features }) => features.slice(0, theme.names.length))
    .filter((one) => one.isTooltipOpen());
  const marks = shown.map((one) => one.getElement()?.querySelector("svg > *"));
  const taken = marks.filter(Boolean).map(box);
  const frame = box(byId("map"));
  const isFree = (own) => !taken.some((other) => overlap(own, other));
  const isInFrame = (own) => isFree(own) && own.left > frame.left && own.right < frame.right;
  const path = boxOfPath(themes, frame);
  const isOffPath = (own) => isInFrame(own) && !(path && overlap(own, path));
  for (const tooltip of shown.map((one) => one.getTooltip())) {
    const finds = (test) => POSITIONS.some((position) => test(move(tooltip, position)));
    const fits = [isOffPath, isInFrame, isFree].some(finds) || tooltip.options.isSite;
    tooltip.getElement().style.visibility = fits ? "" : "hidden";
    if (fits) taken.push(box(tooltip.getElement()));
  }
}
