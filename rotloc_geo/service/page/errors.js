// Show an error beside the field that can put it right.

import { byId } from "./dom.js";

export function showError(name, text) {
  const control = byId(name);
  byId(`${name}-error`).textContent = text;
  if (name !== "run") control.setAttribute("aria-invalid", "true");
  if (byId("rest").contains(control)) byId("rest").hidden = false;
  const field = control.closest(".field");
  const section = field.closest("details");
  if (section) section.open = true;
  field.hidden = false;
  control.focus({ preventScroll: true });
  field.scrollIntoView({ block: "center" });
}

export function clearErrors(within = byId("form")) {
  for (const error of within.querySelectorAll(".error")) error.textContent = "";
  for (const control of within.querySelectorAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
}
