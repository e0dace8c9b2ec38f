// Builds the page's elements. Text from the air or from the user only ever goes into
// textContent.

export const byId = id => document.getElementById(id);

export function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

export function holding(tag, className, ...children) {
  const parent = element(tag, "", className);
  parent.append(...children);
  return parent;
}

// write leaves unchanged text alone, which keeps a selection and spares a screen reader.
export function write(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}
