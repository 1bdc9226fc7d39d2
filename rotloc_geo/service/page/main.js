// What each button, drop and key does.

import { byId } from "./dom.js";
import { clearErrors, showError } from "./errors.js";
import { Form } from "./form.js";
import { follow, hideResults, OUTPUTS, showProgress, showResults } from "./job.js";
import { ask, askJson, post, Problem } from "./service.js";

const description = await askJson("page/form");
const form = new Form(description);
let placesFile = null;
let reading = Promise.resolve(); // files are read in turn, and Run waits for them
let running = null;

/** Do the work, and show any problem. One about a file, or about no input, goes beside `place`. */
async function attempt(place, work) {
  clearErrors();
  try {
    await work();
    return true;
  } catch (error) {
    if (error.name === "AbortError") return false;
    if (!(error instanceof Problem)) throw error;
    const named = error.inputs.find((name) => byId(`${name}-error`));
    const isOwnFile = place !== "run" && named === "input";
    const text = error.message.replace(/^In `\w+`: /, "");
    showError(!named || isOwnFile ? place : named, form.inWords(text));
    return false;
  }
}

function read(place, work) {
  reading = reading.then(async () => {
    byId("status").textContent = "Reading the file";
    await attempt(place, work);
    byId("status").textContent = "";
  });
}

async function openPlaces(file, title = file.name) {
  placesFile = file;
  await form.openPlaces(file);
  byId("chosen").textContent = title;
}

async function openSample() {
  const town = new File([await (await ask("page/town.gpkg")).blob()], "town.gpkg");
  await openPlaces(town, "The sample town, which is synthetic");
  byId("weight").value = "trips";
}

function open(name, files) {
  const [file, second] = files;
  const field = form.layerFields.find(({ option }) => option.name === name);
  if (!file) return;
  read(field ? name : "input", () => {
    if (second) throw new Problem("Give one file at a time. Zip a shapefile's parts as one.");
    return field ? form.openFurther(field, file) : openPlaces(file);
  });
}

/** Follow a job and show its results. `start` returns the job's id. */
async function run(start) {
  if (running) return;
  running = { stop: new AbortController() };
  const { signal } = running.stop;
  setBusy(true);
  hideResults();
  await reading;
  await attempt("run", async () => {
    try {
      running.id = await start(signal);
      history.replaceState(null, "", `#${running.id}`);
      await showResults(await follow(running.id, signal), (text) => form.inWords(text));
    } finally {
      setBusy(false);
    }
  });
  running = null;
  if (!signal.aborted) return;
  byId("status").textContent = "Cancelled";
  history.replaceState(null, "", "./");
  byId("run").focus();
}

function setBusy(busy) {
  byId("cancel").hidden = byId("progress").hidden = !busy;
  if (busy && document.activeElement === byId("run")) byId("cancel").focus();
  byId("run").disabled = busy;
  showProgress(busy ? "Sending" : "");
}

async function submit(signal) {
  const request = { inputs: form.inputs(), outputs: OUTPUTS, response: "document" };
  const headers = { Prefer: "respond-async" };
  return (await post(`processes/${form.task.name}/execution`, request, { headers, signal })).jobID;
}

function resume() {
  const [id] = /^[0-9a-f]{32}$/.exec(location.hash.slice(1)) ?? [];
  if (id) run(() => id);
}

byId("form").addEventListener("submit", (event) => {
  event.preventDefault();
  if (document.activeElement !== byId("token")) run(submit);
});
byId("form").addEventListener("input", ({ target }) => {
  clearErrors(target.closest(".field") ?? byId("form"));
});
byId("form").addEventListener("change", ({ target }) => {
  if (target.type !== "file") return;
  open(target.closest(".field").dataset.name, [...target.files]);
  target.value = ""; // so that the same file can be chosen again once it is mended
});
byId("cancel").addEventListener("click", () => {
  const { id, stop } = running;
  stop.abort();
  if (id) attempt("run", () => ask(`jobs/${id}`, { method: "DELETE" }));
});
byId("input").addEventListener("click", () => byId("input-file").click());
byId("sample").addEventListener("click", () => read("input", openSample));
byId("encoding").addEventListener("change", () => open("input", [placesFile]));
byId("token").addEventListener("change", () => {
  sessionStorage.setItem("token", byId("token").value);
  resume();
});
addEventListener("hashchange", resume);

for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") open(event.target.closest(".field")?.dataset.name, [...event.dataTransfer.files]);
  });
}

byId("input-help").textContent = description.formats;
byId("access").hidden = !description.needsToken;
byId("token").value = sessionStorage.getItem("token") ?? "";
byId("form").hidden = false;
resume();
