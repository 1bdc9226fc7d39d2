// Draws the chart of the extra cost by bearing, with a cursor on its curve.
import { draw, roundDown } from "./elements.js";

const BOX = { left: 34, right: 328, top: 18, bottom: 150, width: 340 };

/** Returns a function that moves the cursor to one of the slider's stops, or hides it for null. */
export function drawChart(svg, data, onPick) {
  const { bearings, extra, allowed } = data;
  const [low, high] = [Math.min(0, ...extra), Math.max(0.1, ...extra) * 1.05];
  const x = (bearing) => BOX.left + ((BOX.right - BOX.left) * bearing) / 90;
  const y = (value) => BOX.bottom - ((BOX.bottom - BOX.top) * (value - low)) / (high - low);
  const text = (content, at, anchor) =>
    draw("text", { x: at[0], y: at[1], "text-anchor": anchor }, content);
  const band = (first, last, fill) => {
    const size = { width: x(last) - x(first), height: BOX.bottom - BOX.top };
    svg.append(draw("rect", { ...size, x: x(first), y: BOX.top, fill }));
  };

  for (let stop = 0; stop < bearings.length - 1; stop += 1) {
    const first = stop;
    while (stop < bearings.length - 1 && !(allowed[stop] && allowed[stop + 1])) stop += 1;
    if (stop > first) band(bearings[first], bearings[stop], "#eceae7");
  }
  for (const [first, last] of data.near) {
    band(first, last >= first ? last : 90, "#dcefec");
    if (last < first) band(0, last, "#dcefec");
  }
  const step = roundDown((high - low) / 2.5);
  for (let n = Math.ceil(low / step); n * step <= high; n += 1) {
    const level = y(n * step);
    const d = `M${BOX.left} ${level}H${BOX.right}`;
    svg.append(draw("path", { d, stroke: n ? "#dde4e8" : "#78909c" }));
    svg.append(text(`${Number((n * step).toPrecision(3))}`, [BOX.left - 5, level + 4], "end"));
  }
  for (let tick = 0; tick <= 90; tick += 15) {
    svg.append(text(`${tick}°`, [x(tick), BOX.bottom + 15], "middle"));
  }
  svg.append(text("Extra cost, %", [0, 10], "start"));
  const keys = [];
  if (data.near.length) keys.push("green: within 1 %");
  if (allowed.includes(false)) keys.push("grey: not allowed");
  svg.append(text(keys.join("; "), [BOX.right, 10], "end"));
  if (data.streets !== null) {
    const at = x(data.streets);
    const d = `M${at} ${BOX.top}V${BOX.bottom}`;
    const side = data.streets < 45 ? [at + 4, "start"] : [at - 4, "end"];
    svg.append(draw("path", { d, stroke: "#f57c00", "stroke-dasharray": "4 3" }));
    svg.append(text("existing streets", [side[0], BOX.bottom - 16], side[1]));
  }
  // The line breaks at a bearing with no cost. Its round ends show a lone cost as a dot.
  const steps = bearings.map((bearing, stop) => {
    const at = `${x(bearing)} ${y(extra[stop])}`;
    if (extra[stop] === null) return "";
    return stop && extra[stop - 1] !== null ? `L${at}` : `M${at}h0`;
  });
  const look = { fill: "none", stroke: "#37474f", "stroke-width": 2, "stroke-linecap": "round" };
  svg.append(draw("path", { ...look, d: steps.join("") }));
  const cursor = draw("circle", { r: 5.5, fill: "#d7191c", stroke: "#fff" });
  svg.append(cursor);

  svg.addEventListener("click", (event) => {
    const { left, width } = svg.getBoundingClientRect();
    const across = (BOX.width * (event.clientX - left)) / width;
    onPick((90 * (across - BOX.left)) / (BOX.right - BOX.left));
  });
  return (stop) => {
    const hasCost = stop !== null && extra[stop] !== null;
    cursor.setAttribute("visibility", hasCost ? "visible" : "hidden");
    cursor.setAttribute("cx", x(bearings[stop ?? 0]));
    cursor.setAttribute("cy", y(extra[stop ?? 0]));
  };
}
