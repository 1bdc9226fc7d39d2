// The form. It is built from the service's tasks and options, and filled from the user's files.

import { byId, make, offer } from "./dom.js";
import { Field } from "./field.js";
import { asInputs, Files } from "./files.js";
import { Problem } from "./service.js";

const FIRST = ["layer", "weight"];

export class Form {
  #fields = new Map();
  #places = null;
  #preset = null;
  task = null;

  constructor({ inputs, groups, tasks, maxBytes }) {
    this.files = new Files(maxBytes);
    this.labels = new Map(inputs.map(({ name, label }) => [name, label]));
    const sections = new Map(groups.map((group) => [group, make("div", {}, make("h3", {}, group))]));
    byId("more").append(...sections.values());
    for (const option of inputs.filter(({ name, filters }) => name !== "input" && !filters)) {
      const field = new Field(option, this.inWords(option.help));
      const section = option.isLayer ? byId("further") : sections.get(option.group);
      field.home = make("div", {}, field.element);
      (FIRST.includes(option.name) ? byId("first") : section).append(field.home);
      this.#fields.set(option.name, field);
    }
    for (const option of inputs.filter(({ filters }) => filters)) this.#addFilter(option);
    byId("tasks").append(...tasks.flatMap((task) => task.presets.map((preset) => this.#card(task, preset))));
    byId("tasks").querySelector("input").checked = true;
    this.#choose(tasks[0], tasks[0].presets[0]);
    byId("layer").addEventListener("change", () => this.#offerFields());
    byId("first").hidden = true;
  }

  get layerFields() {
    return [...this.#fields.values()].filter((field) => field.option.isLayer);
  }

  /** Replace the names of inputs in a message by the form's labels. */
  inWords(text) {
    return text.replace(/`(\w+)`/g, (all, name) => (this.labels.has(name) ? `“${this.labels.get(name)}”` : all));
  }

  async openPlaces(file) {
    const places = await this.files.open(file, this.#fields.get("encoding").get());
    if (places.name !== this.#places?.name) this.files.keepOnly(places);
    this.#places = places;
    this.#offerInputLayers();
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
    const needed = this.#preset.required.find((name) => this.#fields.get(name).control.value.trim() === "");
    if (needed) {
      throw new Problem(`This task needs \`${needed}\`. Fill it in, or choose another task.`, [needed]);
    }
    const values = {};
    const layers = { input: this.#layer() };
    for (const [name, field] of this.#fields) {
      const value = name in this.task.defaults ? field.get() : null;
      if (value === null || name === "layer") continue;
      if (field.option.isLayer) layers[name] = this.files.layers().find(({ key }) => key === value);
      else values[name] = value;
    }
    // As an input of its own, the name of the layer may hold any character.
    const uploads = { ...asInputs(layers), input: this.#places.upload };
    return { ...values, ...uploads, layer: this.#places.layers.length > 1 ? layers.input.name : null };
  }

  /** Put a further layer's filter under that layer. It shows only while a layer is chosen. */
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

  #card(task, preset) {
    const radio = make("input", { type: "radio", name: "task", onchange: () => this.#choose(task, preset) });
    const help = make("span", { className: "help" }, preset.purpose);
    return make("label", {}, radio, make("span", {}, make("b", {}, preset.label), help));
  }

  /** Undo what the last preset did to the form, and apply this one. */
  #choose(task, preset) {
    const namesIn = (one) => (one ? [...one.shown, ...Object.keys(one.defaults)] : []);
    for (const name of namesIn(this.#preset)) {
      const field = this.#fields.get(name);
      field.set(null);
      field.home.append(field.element);
    }
    if (task !== this.task) this.#useTask(task);
    this.#preset = preset;
    for (const [name, value] of Object.entries(preset.defaults)) this.#fields.get(name).set(value);
    byId("task-fields").append(...preset.shown.map((name) => this.#fields.get(name).element));
  }

  /** Show only the task's options. Those that the user has not changed take its defaults. */
  #useTask(task) {
    for (const [name, field] of this.#fields) {
      const isChanged = this.task && field.isChanged;
      field.default = task.defaults[name] ?? null;
      if (!isChanged) field.set(null);
      if (field.home) field.home.hidden = !(name in task.defaults);
    }
    this.task = task;
    this.labels.set("input", task.input.label);
    byId("input-title").textContent = `1. The ${task.input.label.toLowerCase()}`;
    if (this.#places) this.#offerInputLayers();
  }

  /** Offer the layers of the main file that suit the task, or all of them if none does. */
  #offerInputLayers() {
    const suited = this.files.layers(this.task.input.kind).filter(({ file }) => file === this.#places);
    const rank = ({ geometry, located }) => located + geometry.includes("Point");
    const layers = [...(suited.length ? suited : this.#places.layers)].sort((a, b) => rank(b) - rank(a));
    offer(byId("layer"), layers.map(({ name }) => new Option(name, name)));
    this.#fields.get("layer").element.hidden = this.#places.layers.length < 2;
    this.#offerFields();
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
