// Lays out the grid's lines at any bearing, in the same way as the result's `grid_lines` layer.

const MOST_LINES = 300; // in each direction

/** Returns the part of a segment that is nearer the site than any other site, or null. */
function clip([start, end], site, others) {
  let [enter, leave] = [0, 1];
  for (const other of others) {
    const part = (point, k) => (point[k] - (site[k] + other[k]) / 2) * (other[k] - site[k]);
    const [a, b] = [start, end].map((point) => part(point, 0) + part(point, 1));
    if (a > 0 && b > 0) return null;
    if (a > 0) enter = Math.max(enter, a / (a - b));
    if (b > 0) leave = Math.min(leave, a / (a - b));
  }
  const at = (share) => [0, 1].map((k) => start[k] + share * (end[k] - start[k]));
  return enter < leave ? [at(enter), at(leave)] : null;
}

/** Returns grid lines over the outline, anchored on the first site, and each site's axes. */
function groupGrid({ outline, spacing, north }, sites, bearing) {
  const angle = ((bearing + north) * Math.PI) / 180;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const [x0, y0] = sites[0];
  const onGrid = ([x, y]) => [(x - x0) * cos - (y - y0) * sin, (x - x0) * sin + (y - y0) * cos];
  const onMap = ([u, v]) => [x0 + u * cos + v * sin, y0 - u * sin + v * cos];

  const points = [...outline, ...sites].map(onGrid);
  const ranges = [0, 1].map((k) => [
    Math.min(Math.floor(Math.min(...points.map((point) => point[k])) / spacing), -1),
    Math.max(Math.ceil(Math.max(...points.map((point) => point[k])) / spacing), 1),
  ]);
  const found = { grid: [], axes: [] };
  ranges.forEach(([first, last], k) => {
    const segment = (offset) =>
      ranges[1 - k].map((end) => onMap(k ? [end * spacing, offset] : [offset, end * spacing]));
    const stride = Math.ceil((last - first) / MOST_LINES);
    for (let n = first; n <= last; n += stride) found.grid.push(segment(n * spacing));
    found.axes.push(...sites.map((site) => segment(onGrid(site)[k])));
  });
  return found;
}

/** Returns every group's grid at a stop of the slider, clipped to the land nearest its sites. */
export function gridLines(groups, stop, bearing) {
  const sitesOf = (group) => [...group.sites[stop], ...group.existing];
  const every = groups.flatMap(sitesOf);
  const found = { grid: [], axes: [] };
  for (const group of groups.filter((one) => one.grid)) {
    const sites = sitesOf(group);
    for (const [kind, segments] of Object.entries(groupGrid(group.grid, sites, bearing))) {
      const parts = (segment) => sites.map((site) => clip(segment, site, every)).filter(Boolean);
      found[kind].push(...(groups.length > 1 ? segments.flatMap(parts) : segments));
    }
  }
  return found;
}
