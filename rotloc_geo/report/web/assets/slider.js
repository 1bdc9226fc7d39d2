// The bearing slider. It stops only at bearings that were solved, so no figure is interpolated.
import { drawChart } from "./chart.js";
import { byId } from "./elements.js";
import { gridLines } from "./grid.js";
import { line, restack } from "./themes.js";

const STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

function describe(turning, stop) {
  if (stop === turning.chosen) return "The answer";
  if (turning.unserved[stop]) return `This plan ${turning.unserved[stop]}`;
  if (!turning.allowed[stop]) return "This bearing is not allowed";
  const isStreets = Math.abs(turning.bearings[stop] - (turning.streets ?? -1)) < 1e-3;
  return isStreets ? "The existing streets' bearing" : "Not the chosen bearing";
}

function showFigures(turning, stop) {
  const extra = stop === null ? 0 : turning.extra[stop];
  const sign = extra < 0 ? "−" : "+";
  const figures = {
    "at-bearing": stop === null ? "each its own" : `${turning.bearings[stop].toFixed(1)}°`,
    "at-mean": turning.means[stop] ?? turning.mean,
    "at-extra": extra === null ? "–" : `${sign}${Math.abs(extra).toFixed(2)} %`,
    state: describe(turning, stop),
  };
  for (const [id, text] of Object.entries(figures)) byId(id).textContent = text;
  const [bearing, mean, cost] = Object.values(figures);
  byId("bearing").setAttribute("aria-valuetext", `${bearing}, mean trip ${mean}, cost ${cost}`);
  byId("reset").disabled = stop === turning.chosen;
}

function turnMap(turning, stop, canvas, themes) {
  const isChosen = stop === turning.chosen;
  const lines = isChosen ? null : gridLines(turning.groups, stop, turning.bearings[stop]);
  const sites = isChosen ? [] : turning.groups.flatMap((group) => group.sites[stop]);
  canvas.map.closePopup();
  for (const { theme, features, chosen, layer } of themes) {
    if (theme.turning === "sites") {
      const points = sites.length ? sites : theme.features;
      features.forEach((one, row) => one.setLatLng(canvas.place(points[row])));
    } else if (theme.turning !== "stays") {
      layer.clearLayers();
      if (isChosen) {
        layer.addLayer(chosen);
      } else if (theme.turning in lines) {
        layer.addLayer(line(theme, lines[theme.turning].map((ends) => ends.map(canvas.place))));
      }
    }
  }
  restack(themes);
}

export function addSlider(turning, canvas, themes) {
  const { bearings } = turning;
  const slider = byId("bearing");
  let current = turning.chosen;

  function nearest(bearing) {
    const apart = bearings.map((one) => Math.abs(one - bearing));
    return apart.indexOf(Math.min(...apart));
  }

  function show(stop) {
    if (stop !== current) turnMap(turning, stop, canvas, themes);
    current = stop;
    showFigures(turning, stop);
    moveCursor(stop);
  }

  function go(stop) {
    slider.value = bearings[stop] ?? 45;
    show(stop);
  }

  const moveCursor = drawChart(byId("chart"), turning, (bearing) => go(nearest(bearing)));
  slider.addEventListener("input", () => show(nearest(slider.valueAsNumber)));
  slider.addEventListener("keydown", (event) => {
    if (!(event.key in STEPS) || event.altKey || event.metaKey) return;
    event.preventDefault();
    const stop = (current ?? nearest(slider.valueAsNumber)) + STEPS[event.key];
    go(Math.min(Math.max(stop, 0), bearings.length - 1));
  });
  byId("reset").addEventListener("click", () => go(turning.chosen));
  go(turning.chosen);
}
