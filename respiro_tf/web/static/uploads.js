// Taking files that are dropped on the page, or chosen.

import {$} from "./dom.js";

export function bindUploads(onFiles) {
  const input = $("#files"), highlight = isOn => document.body.classList.toggle("dropping", isOn);
  $("#choose").addEventListener("click", () => input.click());
  input.addEventListener("change", () => {
    onFiles([...input.files]);
    input.value = "";  // Or the same file could not be chosen again.
  });
  addEventListener("dragover", event => {
    event.preventDefault();
    highlight(event.dataTransfer.types.includes("Files"));
  });
  addEventListener("dragleave", () => highlight(false));
  addEventListener("drop", event => {
    event.preventDefault();
    highlight(false);
    onFiles([...event.dataTransfer.files]);
  });
}
