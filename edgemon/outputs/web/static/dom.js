// Everything reaches the page as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function make(tag, className = "", ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

/** Leaves an unchanged node alone, so that a screen reader does not hear it again. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function setData(node, data) {
  for (const [key, value] of Object.entries(data)) {
    if (!value) delete node.dataset[key];
    else if (node.dataset[key] !== String(value)) node.dataset[key] = value;
  }
}

/** One child for each item, kept from call to call so that a tap or a scroll is never lost. */
export function keyedList(parent, create) {
  let rows = new Map();
  return (items, keyOf, ...context) => {
    const next = new Map(items.map((item) => [keyOf(item), rows.get(keyOf(item)) ?? create(item)]));
    for (const [key, row] of rows) if (!next.has(key)) row.node.remove();
    rows = next;
    let place = parent.firstChild;
    for (const item of items) {
      const row = rows.get(keyOf(item));
      if (row.node === place) place = place.nextSibling;
      else parent.insertBefore(row.node, place);
      row.update(item, ...context);
    }
  };
}
