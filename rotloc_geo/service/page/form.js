// The form: built from the service's options, and filled from what the files hold.

import { byId, make, offer } from "./dom.js";
import { Field } from "./field.js";
import { asInputs, Files } from "./files.js";
import { Problem } from "./service.js";

const FIRST = ["layer", "weight"];

export class Form {
  #fields = new Map();
  #places = null;
  #task = null;

  constructor({ inputs, groups, tasks, maxBytes }) {
    this.files = new Files(maxBytes);
    this.labels = new Map(inputs.map(({ name, label }) => [name, label]));
    const sections = new Map(groups.map((group) => [group, make("div", {}, make("h3", {}, group))]));
    byId("more").append(...sections.values());
    const ofTasks = tasks.flatMap((task) => Object.keys(task.options));
    for (const option of inputs.filter(({ name, filters }) => name !== "input" && !filters)) {
      const field = new Field(option, this.inWords(option.help));
      const isFurther = option.isLayer && !ofTasks.includes(option.name);
      const section = isFurther ? byId("further") : sections.get(option.group);
      field.home = make("div", {}, field.element);
      (FIRST.includes(option.name) ? byId("first") : section).append(field.home);
      this.#fields.set(option.name, field);
    }
    for (const option of inputs.filter(({ filters }) => filters)) this.#addFilter(option);
    byId("tasks").append(...tasks.map((task, index) => this.#card(task, index === 0)));
    byId("layer").addEventListener("change", () => this.#offerFields());
    byId("first").hidden = true;
  }

  get layerFields() {
    return [...this.#fields.values()].filter((field) => field.option.isLayer);
  }

  /** A message with the form's labels where it had the names of inputs. */
  inWords(text) {
    return text.replace(/`(\w+)`/g, (all, name) => (this.labels.has(name) ? `“${this.labels.get(name)}”` : all));
  }

  async openPlaces(file) {
    const places = await this.files.open(file, this.#fields.get("encoding").get());
    if (places.name !== this.#places?.name) this.files.keepOnly(places);
    this.#places = places;
    const rank = ({ geometry, located }) => located + geometry.includes("Point");
    const layers = [...places.layers].sort((a, b) => rank(b) - rank(a));
    offer(byId("layer"), layers.map(({ name }) => new Option(name, name)));
    this.#fields.get("layer").element.hidden = layers.length < 2;
    this.#offerFields();
    this.#offerLayers();
    byId("first").hidden = byId("rest").hidden = false;
  }

  async openFurther(field, file) {
    const opened = await this.files.open(file, this.#fields.get("encoding").get());
    this.#offerLayers();
    const layer = this.files.layers(field.option.kind).find((one) => one.file === opened);
    if (!layer) {
      throw new Problem(`${file.name} holds no ${field.option.kind.toLowerCase()}. Choose a file that does.`);
    }
    field.set(layer.key);
  }

  inputs() {
    if (!this.#places) throw new Problem("Choose a file first, or try the sample town.", ["input"]);
    const [needed] = Object.keys(this.#task?.options ?? {});
    if (needed && this.#fields.get(needed).control.value.trim() === "") {
      throw new Problem(`This task needs \`${needed}\`. Fill it in, or choose another task.`, [needed]);
    }
    const values = {};
    const layers = { input: this.#layer() };
    for (const [name, field] of this.#fields) {
      const value = field.get();
      if (value === null || name === "layer") continue;
      if (field.option.isLayer) layers[name] = this.files.layers().find(({ key }) => key === value);
      else values[name] = value;
    }
    // As an input of its own, the name of the layer may hold any character.
    const uploads = { ...asInputs(layers), input: this.#places.upload };
    return { ...values, ...uploads, layer: this.#places.layers.length > 1 ? layers.input.name : null };
  }

  /** A further layer's filter stands under that layer, and shows only while one is chosen. */
  #addFilter(option) {
    const layer = this.#fields.get(option.filters);
    layer.filter = new Field({ ...option, label: "Only where" }, option.help);
    layer.filter.control.setAttribute("aria-label", `${layer.option.label}: only where`);
    layer.element.append(layer.filter.element);
    layer.control.addEventListener("change", () => layer.showFilter());
    layer.showFilter();
    this.#fields.set(option.name, layer.filter);
  }

  #layer() {
    return this.#places.layers.find(({ name }) => name === byId("layer").value);
  }

  #card(task, checked) {
    const radio = make("input", { type: "radio", name: "task", checked, onchange: () => this.#choose(task) });
    const help = make("span", { className: "help" }, task.help);
    return make("label", {}, radio, make("span", {}, make("b", {}, task.label), help));
  }

  #choose(task) {
    for (const name of Object.keys(this.#task?.options ?? {})) {
      const field = this.#fields.get(name);
      field.set(null);
      field.home.append(field.element);
    }
    this.#task = task;
    for (const [name, value] of Object.entries(task.options)) {
      const field = this.#fields.get(name);
      field.set(value);
      if (field.option.kind !== "CHOICE") byId("task-fields").append(field.element);
    }
  }

  #offerFields() {
    const { fields } = this.#layer();
    const group = (label, numeric) => {
      const options = fields.filter((one) => one.numeric === numeric).map(({ name }) => new Option(name, name));
      return options.length ? [make("optgroup", { label }, ...options)] : [];
    };
    for (const { option, control } of this.#fields.values()) {
      if (option.kind !== "FIELD") continue;
      offer(control, [new Option("None", ""), ...group("Numbers", true), ...group("Text", false)]);
    }
  }

  #offerLayers() {
    const title = ({ name, file }) => (file.layers.length > 1 ? `${name} (${file.name})` : file.name);
    for (const field of this.layerFields) {
      const options = this.files.layers(field.option.kind).map((layer) => new Option(title(layer), layer.key));
      offer(field.control, [new Option("None", ""), ...options]);
      field.showFilter();
    }
  }
}
