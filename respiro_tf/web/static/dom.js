// Making elements. Text is only ever set as text, so that no name or label can become markup.

export const $ = selector => document.querySelector(selector);

export const settings = JSON.parse($("#settings").textContent);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Give `parent` this many children, and keep those that it has, so that none loses the focus or a click. */
export function resize(parent, count, make) {
  while (parent.children.length > count) parent.lastElementChild.remove();
  while (parent.children.length < count) parent.append(make(parent.children.length));
  return [...parent.children];
}

export function showNotes(parent, texts) {
  parent.replaceChildren(...texts.map(text => element("p", {className: "note"}, text)));
}

export const percent = share => `${Math.round(100 * share)}%`;

/** Tell of something that went wrong, until it is closed. With no message, close it. */
export function tell(message) {
  $("#alert span").textContent = message ?? "";
  $("#alert").hidden = !message;
}
