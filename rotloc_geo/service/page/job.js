// Follow a job to its end, and show its results.

import { byId, make } from "./dom.js";
import { ask, askJson } from "./service.js";

const DOWNLOADS = { geopackage: "GeoPackage", dxf: "DXF", report: "Report" };
const MOST_MISSED = 30; // answers that may be missed in a row, as while the service restarts

export const OUTPUTS = Object.fromEntries(["summary", ...Object.keys(DOWNLOADS)].map((name) => [name, {}]));

export function showProgress(text, percent) {
  byId("status").textContent = text;
  if (percent) byId("progress").value = percent;
  else byId("progress").removeAttribute("value");
}

/** Poll the job until it ends, and return its last status. */
export async function follow(id, signal) {
  for (let pause = 100, missed = 0; ; pause = Math.min(1.3 * pause, 1000)) {
    try {
      const status = await askJson(`jobs/${id}`, { signal });
      if (status.finished) return status;
      showProgress(status.message, status.progress);
      missed = 0;
    } catch (error) {
      const isAway = error.status === 0 || error.status > 500;
      if (!isAway || ++missed > MOST_MISSED) throw error;
      showProgress("Waiting for the service");
    }
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}

export async function showResults({ jobID, message, expires }, inWords) {
  const results = await askJson(`jobs/${jobID}/results`);
  await ask(`page/pass/${jobID}`, { method: "POST" });
  const href = (name) => `jobs/${jobID}/results/${results[name].href.split("/").pop()}`;
  const links = Object.entries(DOWNLOADS)
    .filter(([name]) => results[name]?.href)
    .map(([name, label]) => make("a", { className: "button", href: href(name), download: "" }, `↓ ${label}`));
  const { warnings = [], dxf_crs: crs } = results.summary?.value ?? {};
  const until = new Date(expires).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  byId("headline").textContent = `: ${message}`;
  byId("downloads").replaceChildren(...links);
  byId("warnings").replaceChildren(...warnings.map((text) => make("p", { className: "warning" }, inWords(text))));
  const drawing = crs && crs.length < 200 ? ` The DXF is in ${crs}.` : "";
  byId("notes").textContent = `This page's address shows these results until ${until}.${drawing}`;
  byId("report").replaceChildren();
  if (results.report?.href) {
    // A new frame each time, as loading into an old one would add to the browser's history.
    const sandbox = "allow-scripts allow-downloads allow-modals allow-popups";
    byId("report").append(make("iframe", { title: "The report", sandbox, src: href("report") }));
  }
  byId("placeholder").hidden = true;
  byId("results").hidden = false;
  byId("answer").focus({ preventScroll: true });
  byId("outcome").scrollIntoView();
}

export function hideResults() {
  byId("placeholder").hidden = false;
  byId("results").hidden = true;
}
