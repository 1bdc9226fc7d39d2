// Adds the map's controls: legend, scale bar, north arrow, zoom buttons and background map.
/* global L */
import { byId, draw, make, roundDown } from "./elements.js";
import { placeNames } from "./labels.js";
import { legendKey, restack } from "./themes.js";

const CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
const OPENSTREETMAP = ["https://tile.openstreetmap.org/{z}/{x}/{y}.png", CREDIT, 19];
const OPENTOPOMAP = [
  "https://a.tile.opentopomap.org/{z}/{x}/{y}.png",
  `${CREDIT}, SRTM; style © <a href="https://opentopomap.org">OpenTopoMap</a> (CC BY-SA)`,
  17,
];

function control(map, position, node) {
  const made = L.control({ position });
  made.onAdd = () => node;
  made.addTo(map);
}

export function addLegend(map, themes) {
  const legend = L.control.layers(null, null, { collapsed: false });
  for (const { theme, layer } of [...themes].reverse()) {
    // Leaflet reads a layer's name as markup. Building it as a node escapes the text.
    const name = make("span", {}, legendKey(theme), theme.label);
    legend.addOverlay(layer, name.outerHTML);
  }
  byId("layers").append(legend.addTo(map).getContainer());
  map.on("overlayadd overlayremove", () => restack(themes));
  map.on("zoomend", () => placeNames(themes));
  placeNames(themes);
}

export function addScale({ map, distance }, unit) {
  const bar = make("div", { class: "leaflet-control-scale-line" });
  control(map, "bottomleft", make("div", { class: "leaflet-control-scale" }, bar));

  function update() {
    const at = (x) => map.containerPointToLatLng([x, map.getSize().y / 2]);
    const most = distance(at(0), at(120));
    if (!(most > 0)) return;
    const length = roundDown(most);
    const inKilometres = unit && length >= 1000;
    const [value, name] = inKilometres ? [length / 1000, "km"] : [length, unit ?? "units"];
    bar.style.width = `${(120 * length) / most}px`;
    bar.textContent = `${value.toLocaleString("en", { maximumSignificantDigits: 1 })} ${name}`;
  }
  map.on("move", update);
  update();
}

export function addNorth(map, unit) {
  const head = draw("path", { d: "M8 0L15 26L8 19L1 26Z" });
  const arrow = draw("svg", { width: 16, height: 26 }, head);
  const label = unit ? "North is up" : "+y is up";
  const attributes = { class: "north", role: "img", "aria-label": label };
  control(map, "topright", make("div", attributes, unit ? "N" : "+y", arrow));
}

export function addZoomButtons({ map, showAll }, themes) {
  const close = themes.filter(({ theme }) => theme.turning === "sites" || theme.key.length > 1);
  const bounds = L.featureGroup(close.flatMap(({ features }) => features)).getBounds();
  const maxZoom = map.getZoom() + 6;
  const showSite = () => map.fitBounds(bounds.pad(0.3), { maxZoom, animate: false });
  const views = [
    ["All", "Zoom to all the places", showAll],
    ["Site", "Zoom to the site and its path", showSite],
  ];
  const buttons = views.map(([text, title, show]) => {
    const button = make("a", { class: "view", href: "#", role: "button", title }, text);
    L.DomEvent.on(button, "click", L.DomEvent.stop).on(button, "click", show);
    return button;
  });
  const bar = make("div", { class: "leaflet-bar" }, ...buttons);
  L.DomEvent.disableClickPropagation(bar);
  control(map, "topleft", bar);
}

export function offerBackground(map) {
  // OpenStreetMap's own servers want a Referer, and a file or a sandboxed frame sends none.
  const [address, attribution, maxNativeZoom] =
    window.origin === "null" ? OPENTOPOMAP : OPENSTREETMAP;
  const zooms = { maxNativeZoom, minZoom: map.getMinZoom(), maxZoom: map.getMaxZoom() };
  const look = { attribution, opacity: 0.6, referrerPolicy: "origin" };
  const tiles = L.tileLayer(address, { ...zooms, ...look });
  const [button, note] = byId("background").children;
  tiles.on("tileerror", () => {
    note.textContent = "Some of the background could not be fetched. Check the connection.";
  });
  button.addEventListener("click", () => {
    const wanted = !map.hasLayer(tiles);
    button.setAttribute("aria-pressed", wanted);
    if (wanted) tiles.addTo(map);
    else tiles.remove();
  });
  byId("background").hidden = false;
}
