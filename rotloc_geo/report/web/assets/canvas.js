// The map, and the way onto it from the page's own coordinates, in which y is north.
/* global L */

const FLAT_REACH = 100; // of a map with no place on Earth, in Leaflet's units

export function makeCanvas(data, node) {
  const { globe, reach } = data;

  function place([x, y]) {
    if (!globe) return L.latLng((FLAT_REACH * y) / reach, (FLAT_REACH * x) / reach);
    let [longitude, latitude] = [0, 0];
    globe.powers.forEach(([i, j], row) => {
      const term = (x / reach) ** i * (y / reach) ** j;
      longitude += term * globe.factors[row][0];
      latitude += term * globe.factors[row][1];
    });
    return L.latLng(latitude, longitude);
  }

  function path(numbers) {
    const points = [];
    for (let at = 0; at < numbers.length; at += 2) points.push(place(numbers.slice(at, at + 2)));
    return points;
  }

  const map = L.map(node, {
    crs: globe ? L.CRS.EPSG3857 : L.CRS.Simple,
    renderer: L.canvas({ tolerance: 4, padding: 0.3 }),
    zoomSnap: 0.25,
    minZoom: -10,
    maxZoom: 40,
    scrollWheelZoom: false,
  });
  map.attributionControl.setPrefix("Leaflet");
  // The wheel scrolls the page until the reader takes up the map.
  map.on("focus click", () => map.scrollWheelZoom.enable());
  map.on("blur", () => map.scrollWheelZoom.disable());

  const whole = L.latLngBounds(path(data.box));
  const showAll = () => map.fitBounds(whole, { animate: false });
  showAll();
  map.setMinZoom(map.getZoom() - 3).setMaxZoom(map.getZoom() + 9);

  // Metres or drawing units in one of Leaflet's.
  const scale = globe ? 1 : (data.step * reach) / FLAT_REACH;
  return { map, place, path, showAll, distance: (a, b) => scale * map.distance(a, b) };
}
