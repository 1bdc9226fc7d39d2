// Creates the Leaflet map, and converts the page's coordinates, in which y is north, to Leaflet's.
/* global L */

const FLAT_SIZE = 100; // the half-width of a map with no CRS, in Leaflet's units

export function makeMap(data, node) {
  const { lonlatFit, halfWidth } = data;

  function toLatLng([x, y]) {
    if (!lonlatFit) return L.latLng((FLAT_SIZE * y) / halfWidth, (FLAT_SIZE * x) / halfWidth);
    let [longitude, latitude] = [0, 0];
    lonlatFit.powers.forEach(([i, j], row) => {
      const term = (x / halfWidth) ** i * (y / halfWidth) ** j;
      longitude += term * lonlatFit.factors[row][0];
      latitude += term * lonlatFit.factors[row][1];
    });
    return L.latLng(latitude, longitude);
  }

  function path(numbers) {
    const points = [];
    for (let at = 0; at < numbers.length; at += 2) points.push(toLatLng(numbers.slice(at, at + 2)));
    return points;
  }

  const map = L.map(node, {
    crs: lonlatFit ? L.CRS.EPSG3857 : L.CRS.Simple,
    renderer: L.canvas({ tolerance: 4, padding: 0.3 }),
    zoomSnap: 0.25,
    minZoom: -10,
    maxZoom: 40,
    scrollWheelZoom: false,
  });
  map.attributionControl.setPrefix("Leaflet");
  // The mouse wheel scrolls the page until the reader clicks or focuses the map.
  map.on("focus click", () => map.scrollWheelZoom.enable());
  map.on("blur", () => map.scrollWheelZoom.disable());

  const whole = L.latLngBounds(path(data.box));
  const showAll = () => map.fitBounds(whole, { animate: false });
  showAll();
  map.setMinZoom(map.getZoom() - 3).setMaxZoom(map.getZoom() + 9);

  // This converts Leaflet's distances to metres or drawing units.
  const scale = lonlatFit ? 1 : (data.step * halfWidth) / FLAT_SIZE;
  return { map, toLatLng, path, showAll, distance: (a, b) => scale * map.distance(a, b) };
}
