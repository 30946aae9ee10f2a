// The server's routes. A failure is an `Error` whose message is for the user.

import {settings} from "./dom.js";

async function request(path, options) {
  const response = await fetch(`/api/${path}`, options).catch(() => {
    throw new Error("The server does not answer. Start `respiro serve` again.");
  });
  if (response.ok) return response.json();
  const {detail} = await response.json().catch(() => ({}));
  throw new Error(detail ?? `The server failed with status ${response.status}. Its terminal says why.`);
}

function send(method, path, content) {
  return request(path, {method, headers: {"Content-Type": "application/json"}, body: JSON.stringify(content)});
}

async function upload(path, file) {
  if (file.size > settings.mostBytes) {
    const limit = `${settings.mostBytes / 1e6} MB`;
    throw new Error(`${file.name}: is larger than ${limit}. Start \`respiro serve\` on its folder.`);
  }
  const content = await file.arrayBuffer().catch(() => {
    throw new Error(`${file.name}: cannot be read. For a folder, start \`respiro serve FOLDER\`.`);
  });
  const body = new FormData();
  body.append("file", new Blob([content]), file.name);
  return request(path, {method: "POST", body});
}

export const predict = file => upload("predict", file);
export const view = item => item.file ? upload("view", item.file) : request(`recordings/${item.key}`);
export const recordings = () => request("recordings");
export const verdicts = since => request(`verdicts?since=${since}`);
export const review = key => request(`recordings/${key}/review`);
export const change = (key, content) => send("PUT", `recordings/${key}/review`, content);
export const undo = (key, version) => send("POST", `recordings/${key}/undo`, {version});
