// Until this has run, and wherever it cannot, the page shows the static picture.
import { makeCanvas } from "./canvas.js";
import { addLegend, addNorth, addScale, addViews, offerBackground } from "./controls.js";
import { byId } from "./elements.js";
import { addSlider } from "./slider.js";
import { makeTheme } from "./themes.js";

function start(data) {
  const canvas = makeCanvas(data, byId("map"));
  const themes = data.themes.map((theme, height) => makeTheme(theme, canvas, height));
  addLegend(canvas.map, themes);
  addScale(canvas, data.unit);
  addNorth(canvas.map, data.unit);
  addViews(canvas, themes);
  if (data.globe) offerBackground(canvas.map);
  if (data.turning) addSlider(data.turning, canvas, themes);
  new ResizeObserver(() => canvas.map.invalidateSize()).observe(byId("map"));
}

byId("explorer").hidden = false;
// A frame that is not yet shown gives the map no size to fit the places to.
const waiting = new ResizeObserver(begin);

function begin() {
  if (!byId("map").clientWidth) return;
  waiting.disconnect();
  start(JSON.parse(byId("data").textContent));
}

waiting.observe(byId("map"));
begin();
