// Runs the bearing slider. It stops only at solved bearings, so no figure is interpolated.
import { drawChart } from "./chart.js";
import { byId } from "./elements.js";
import { gridLines } from "./grid.js";
import { line, restack } from "./themes.js";

const STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

function describe(data, stop) {
  if (stop === data.chosen) return "The answer";
  if (data.unserved[stop]) return `This plan ${data.unserved[stop]}`;
  if (!data.allowed[stop]) return "This bearing is not allowed";
  const isStreets = Math.abs(data.bearings[stop] - (data.streets ?? -1)) < 1e-3;
  return isStreets ? "The existing streets' bearing" : "Not the chosen bearing";
}

function showFigures(data, stop) {
  const extra = stop === null ? 0 : data.extra[stop];
  const sign = extra < 0 ? "−" : "+";
  const figures = {
    "at-bearing": stop === null ? "each its own" : `${data.bearings[stop].toFixed(1)}°`,
    "at-mean": data.means[stop] ?? data.mean,
    "at-extra": extra === null ? "–" : `${sign}${Math.abs(extra).toFixed(2)} %`,
    state: describe(data, stop),
  };
  for (const [id, text] of Object.entries(figures)) byId(id).textContent = text;
  const [bearing, mean, cost] = Object.values(figures);
  byId("bearing").setAttribute("aria-valuetext", `${bearing}, mean trip ${mean}, cost ${cost}`);
  byId("reset").disabled = stop === data.chosen;
}

function turnMap(data, stop, view, themes) {
  const isChosen = stop === data.chosen;
  const lines = isChosen ? null : gridLines(data.groups, stop, data.bearings[stop]);
  const sites = isChosen ? [] : data.groups.flatMap((group) => group.sites[stop]);
  view.map.closePopup();
  for (const { theme, features, chosen, layer } of themes) {
    if (theme.turning === "sites") {
      const points = sites.length ? sites : theme.features;
      features.forEach((one, row) => one.setLatLng(view.toLatLng(points[row])));
    } else if (theme.turning !== "stays") {
      layer.clearLayers();
      if (isChosen) {
        layer.addLayer(chosen);
      } else if (theme.turning in lines) {
        layer.addLayer(line(theme, lines[theme.turning].map((ends) => ends.map(view.toLatLng))));
      }
    }
  }
  restack(themes);
}

export function addSlider(data, view, themes) {
  const { bearings } = data;
  const slider = byId("bearing");
  let current = data.chosen;

  function nearest(bearing) {
    const apart = bearings.map((one) => Math.abs(one - bearing));
    return apart.indexOf(Math.min(...apart));
  }

  function show(stop) {
    if (stop !== current) turnMap(data, stop, view, themes);
    current = stop;
    showFigures(data, stop);
    moveCursor(stop);
  }

  function go(stop) {
    slider.value = bearings[stop] ?? 45;
    show(stop);
  }

  const moveCursor = drawChart(byId("chart"), data, (bearing) => go(nearest(bearing)));
  slider.addEventListener("input", () => show(nearest(slider.valueAsNumber)));
  slider.addEventListener("keydown", (event) => {
    if (!(event.key in STEPS) || event.altKey || event.metaKey) return;
    event.preventDefault();
    const stop = (current ?? nearest(slider.valueAsNumber)) + STEPS[event.key];
    go(Math.min(Math.max(stop, 0), bearings.length - 1));
  });
  byId("reset").addEventListener("click", () => go(data.chosen));
  go(data.chosen);
}
