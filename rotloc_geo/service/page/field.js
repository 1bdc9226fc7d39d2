// One option's label, control, help and error. The control follows from the option's kind.

import { make } from "./dom.js";
import { Problem } from "./service.js";

export class Field {
  constructor(option, help) {
    const { name, kind, isLayer } = option;
    const control = Object.assign(controlFor(option), { id: name });
    control.setAttribute("aria-describedby", `${name}-help ${name}-error`);
    const label = make("label", { htmlFor: name }, option.label);
    const error = make("p", { id: `${name}-error`, className: "error" });
    error.setAttribute("role", "alert");
    this.element = make("div", { className: "field" }, label);
    this.element.dataset.name = name;
    if (kind === "SWITCH") {
      label.className = "switch";
      label.prepend(control);
    } else if (isLayer) {
      this.picker = make("input", { type: "file", id: `${name}-file`, hidden: true });
      const add = make("button", { type: "button", onclick: () => this.picker.click() }, "Add a file");
      add.setAttribute("aria-label", `Add a file for ${option.label}`);
      this.element.append(make("div", { className: "row" }, control, add), this.picker);
    } else {
      this.element.append(control);
    }
    this.element.append(make("p", { id: `${name}-help`, className: "help" }, help), error);
    Object.assign(this, { option, control, default: null });
    this.set(null);
  }

  /** Set the value. Null stands for the default. */
  set(value) {
    if (this.option.kind === "SWITCH") this.control.checked = Boolean(value ?? this.default);
    else this.control.value = value ?? this.default ?? "";
    this.showFilter();
  }

  /** Show this layer's filter, if it has one, or empty and hide it when no layer is chosen. */
  showFilter() {
    if (!this.filter) return;
    this.filter.element.hidden = !this.control.value;
    if (!this.control.value) this.filter.set(null);
  }

  get #text() {
    const { type, value, checked } = this.control;
    return type === "checkbox" ? String(checked) : type === "text" ? value.trim() : value;
  }

  get isChanged() {
    const unset = this.option.kind === "SWITCH" ? false : "";
    return this.#text !== "" && this.#text !== String(this.default ?? unset);
  }

  /** Return the value, or null if it is the default. */
  get() {
    const { kind, name } = this.option;
    const text = this.#text;
    if (!this.isChanged) return null;
    if (kind === "SWITCH") return this.control.checked;
    if (kind !== "NUMBER" && kind !== "WHOLE") return text;
    const number = Number(text.replace(",", "."));
    if (!Number.isFinite(number)) throw new Problem(`\`${name}\` must be a number.`, [name]);
    return number;
  }
}

function controlFor({ name, kind, isLayer, choices, example }) {
  if (kind === "SWITCH") return make("input", { type: "checkbox" });
  if (isLayer || name === "layer" || kind === "FIELD" || kind === "CHOICE") {
    return make("select", {}, ...choices.map((choice) => new Option(choice)));
  }
  const hints = { CRS: "such as EPSG:27700", FILTER: "such as district = 'North'", LENGTH: "metres, or such as 300ft" };
  return make("input", {
    type: "text",
    inputMode: { WHOLE: "numeric", NUMBER: "decimal" }[kind] ?? "text",
    placeholder: example || hints[kind] || "",
    autocapitalize: "off",
    spellcheck: false,
  });
}
