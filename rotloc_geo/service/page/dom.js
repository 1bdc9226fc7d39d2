// Make and find elements. Text goes in as text nodes, so a user's is never taken for markup.

export const byId = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Give a select these options, and keep its choice if that is still among them. */
export function offer(select, options) {
  const before = select.value;
  select.replaceChildren(...options);
  if ([...select.options].some((option) => option.value === before)) select.value = before;
}
