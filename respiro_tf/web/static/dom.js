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
  while (parent.children.length < count) parent.append(make());
  return [...parent.children];
}

/** Replace the children, unless they already show `look`. So a redraw never takes a control from under the mouse. */
export function redraw(parent, look, make) {
  const text = JSON.stringify(look);
  if (parent.look !== text) parent.replaceChildren(...make());
  parent.look = text;
}

/** Lay a stretch of time over a parent that shows `within`. */
export function place(box, {start, end}, within) {
  const share = time => 100 * (Math.min(Math.max(time, within.start), within.end) - within.start) / (within.end - within.start);
  Object.assign(box.style, {left: `${share(start)}%`, width: `${share(end) - share(start)}%`});
  return box;
}

export const note = (...content) => element("p", {className: "note"}, ...content);

export const showNotes = (parent, texts) => redraw(parent, texts, () => texts.map(text => note(text)));

export const percent = share => `${Math.round(100 * share)}%`;

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Seconds as 12.3 s, 4:05 or 2:04:05. */
export function clock(seconds, digits = 0) {
  const rounded = Number(seconds.toFixed(digits));
  if (rounded < 60) return `${rounded.toFixed(digits)} s`;
  const hours = Math.floor(rounded / 3600), minutes = String(Math.floor(rounded / 60) % 60);
  const rest = (rounded % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  return hours ? `${hours}:${minutes.padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}

/** Tell of something that went wrong, until it is closed. With no message, close it. */
export function tell(message) {
  $("#alert span").textContent = message ?? "";
  $("#alert").hidden = !message;
}
