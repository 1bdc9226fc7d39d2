// Makes a Leaflet layer of each theme of the map, with its labels, popups and legend key.
/* global L */
import { draw, make } from "./elements.js";
import { addName, placeNames } from "./labels.js";

const PIXELS = 4 / 3; // in one typographic point
const MOST_ICONS = 400; // a theme with more points is drawn as dots, whatever its shape

const pick = (values, row) => values[row] ?? values[0];

function symbol(theme, size, colour) {
  const r = size / 2;
  const look = { fill: colour, stroke: theme.edge ?? "none", opacity: theme.opacity };
  if (theme.shape === "site") {
    const ring = draw("circle", { r, fill: "none", stroke: colour, "stroke-width": 2.2 });
    return [ring, draw("circle", { ...look, r: 0.32 * r })];
  }
  if (theme.shape === "cross") {
    return [draw("path", { d: `M${-r} ${-r}L${r} ${r}M${-r} ${r}L${r} ${-r}`, stroke: colour })];
  }
  if (theme.shape === "dot") return [draw("circle", { ...look, r })];
  const transform = theme.shape === "diamond" ? "rotate(45)" : "rotate(0)";
  return [draw("rect", { ...look, x: -r, y: -r, width: size, height: size, transform })];
}

function svgImage(width, height, shapes) {
  const viewBox = `${-width / 2} ${-height / 2} ${width} ${height}`;
  return draw("svg", { width, height, viewBox, "aria-hidden": "true" }, ...shapes);
}

export function legendKey(theme) {
  const [colour] = theme.key;
  const size = PIXELS * Math.max(...theme.sizes);
  if (theme.shape === "area") {
    const look = { fill: colour, "fill-opacity": theme.opacity, stroke: theme.edge ?? "none" };
    return svgImage(26, 18, [draw("rect", { ...look, x: -12, y: -6, width: 24, height: 12 })]);
  }
  if (theme.shape !== "line") {
    return svgImage(26, 18, symbol(theme, Math.min(Math.max(size, 7), 14), colour));
  }
  const step = 24 / theme.key.length;
  const look = { "stroke-width": Math.min(Math.max(size, 1), 3), opacity: theme.opacity };
  const part = (stroke, n) => draw("path", { ...look, stroke, d: `M${n * step - 12} 0h${step}` });
  return svgImage(26, 18, theme.key.map(part));
}

function popup(theme, row) {
  const [name, ...values] = theme.facts[row];
  const [kind, ...headings] = theme.headings;
  const line = (text, n) => make("tr", {}, make("th", {}, headings[n]), make("td", {}, text));
  const title = name.startsWith(kind) ? name : `${kind} ${name}`;
  return make("div", {}, make("strong", {}, title), make("table", {}, ...values.map(line)));
}

function feature(theme, row, view, height) {
  const given = theme.features[row];
  const [colour, size] = [pick(theme.colours, row), PIXELS * pick(theme.sizes, row)];
  const interactive = theme.facts.length > 0;
  if (theme.shape === "line") return line(theme, given.map(view.path), row);
  const edge = { stroke: Boolean(theme.edge), color: theme.edge };
  const fill = { ...edge, fillColor: colour, fillOpacity: theme.opacity, interactive };
  if (theme.shape === "area") return L.polygon(given.map(view.path), { ...fill, weight: size });
  if (theme.shape === "dot" || theme.features.length > MOST_ICONS) {
    const radius = Math.max(size / 2, 1.3);
    return L.circleMarker(view.toLatLng(given), { ...fill, radius, weight: 1 });
  }
  const side = interactive ? Math.max(size, 20) : size; // large enough for a finger
  const html = svgImage(side, side, symbol(theme, size, colour));
  return L.marker(view.toLatLng(given), {
    icon: L.divIcon({ html, className: `mark ${theme.shape}`, iconSize: [side, side] }),
    interactive,
    keyboard: interactive,
    title: theme.facts[row]?.[0] ?? "",
    zIndexOffset: 10000 * height,
  });
}

export function line(theme, points, row = 0) {
  return L.polyline(points, {
    color: pick(theme.colours, row),
    weight: PIXELS * pick(theme.sizes, row),
    opacity: theme.opacity,
    interactive: theme.facts.length > 0,
  });
}

/** Adds a theme to the map. The legend toggles `layer`; `chosen` is it at the chosen bearing. */
export function makeTheme(theme, view, height) {
  const features = theme.features.map((_, row) => {
    const one = feature(theme, row, view, height);
    if (theme.facts[row]) one.bindPopup(() => popup(theme, row), { minWidth: 190 });
    const radius = (PIXELS * pick(theme.sizes, row)) / 2;
    if (row in theme.names) addName(one, theme.names[row], radius, theme.turning === "sites");
    return one;
  });
  const chosen = L.featureGroup(features);
  const { map } = view;
  return { theme, features, chosen, map, layer: L.featureGroup([chosen]).addTo(map) };
}

/** Restores the themes' order, as Leaflet draws the last added on top, and places the labels. */
export function restack(themes) {
  for (const { layer } of themes) layer.bringToFront();
  placeNames(themes);
}
