// Starts the interactive map. Until then, or with scripts off, the page shows the static figure.
import { makeMap } from "./map.js";
import { addLegend, addNorth, addScale, addZoomButtons, offerBackground } from "./controls.js";
import { byId } from "./elements.js";
import { addSlider } from "./slider.js";
import { makeTheme } from "./themes.js";

function start(data) {
  const view = makeMap(data, byId("map"));
  const themes = data.themes.map((theme, height) => makeTheme(theme, view, height));
  addLegend(view.map, themes);
  addScale(view, data.unit);
  addNorth(view.map, data.unit);
  addZoomButtons(view, themes);
  if (data.lonlatFit) offerBackground(view.map);
  if (data.slider) addSlider(data.slider, view, themes);
  new ResizeObserver(() => view.map.invalidateSize()).observe(byId("map"));
}

byId("explorer").hidden = false;
// In a hidden iframe the map has no size to fit the places to, so wait until it is shown.
const waiting = new ResizeObserver(begin);

function begin() {
  if (!byId("map").clientWidth) return;
  waiting.disconnect();
  start(JSON.parse(byId("data").textContent));
}

waiting.observe(byId("map"));
begin();
