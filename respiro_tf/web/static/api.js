// The server's routes. A failure is an `Error` whose message is for the user, with the server's `status`.

import {settings} from "./dom.js";

async function respond(path, options) {
  const response = await fetch(`/api/${path}`, options).catch(() => {
    throw new Error("The server does not answer. Start `respiro serve` again.");
  });
  if (response.ok) return response;
  const {status} = response, {detail} = await response.json().catch(() => ({}));
  throw Object.assign(new Error(detail ?? `The server failed with status ${status}. Its terminal says why.`), {status});
}

const request = async (path, options) => (await respond(path, options)).json();

function send(method, path, content, options = {}) {
  const headers = {"Content-Type": "application/json"};
  return request(path, {method, headers, body: JSON.stringify(content), ...options});
}

async function form(files) {
  const body = new FormData();
  for (const file of files) {
    if (file.size > settings.mostBytes) {
      const limit = `${settings.mostBytes / 1e6} MB`;
      throw new Error(`${file.name}: is larger than ${limit}. Start \`respiro serve\` on its folder.`);
    }
    const content = await file.arrayBuffer().catch(() => {
      throw new Error(`${file.name}: cannot be read. For a folder, start \`respiro serve FOLDER\`.`);
    });
    body.append("file", new Blob([content]), file.name);
  }
  return body;
}

const upload = async (path, file) => request(path, {method: "POST", body: await form([file])});

export const predict = file => upload("predict", file);
export const view = item => item.file ? upload("view", item.file) : request(`recordings/${item.key}`);
export const part = (item, start, duration) => item.file
  ? upload(`part?start=${start}&duration=${duration}`, item.file)
  : request(`recordings/${item.key}/part?start=${start}`);

export const recordings = () => request("recordings");
export const reviews = () => request("reviews");
export const news = since => request(`news?since=${since}`);
export const review = key => request(`recordings/${key}/review`);
export const pooled = keys => send("POST", "pooled", keys);

export const change = (key, content) => send("PUT", `recordings/${key}/review`, content);
export const adopt = (key, name) => send("POST", `recordings/${key}/adopt?name=${encodeURIComponent(name)}`);
export const rule = (keys, keepOurs) => send("POST", "overwritten", {keys, keep_ours: keepOurs});
export const undo = step => send("POST", `undo/${step}`);

export function name(items, patient, options) {
  return send("POST", "patients", {seen: Object.fromEntries(items.map(item => [item.key, item.patient])), patient}, options);
}

export const openStream = rate => send("POST", `live?rate=${rate}`);
export const pushStream = (stream, blocks) => request(`live/${stream}`, {method: "POST", body: new Blob(blocks)});
export const closeStream = stream => send("DELETE", `live/${stream}`);

/** A report, a table or label files of these recordings, as a `File`. */
export async function download(kind, items) {
  const body = await form(items.filter(item => item.file).map(item => item.file));
  body.append("keys", items.filter(item => !item.file).map(item => item.key).join(" "));
  const response = await respond(`download/${kind}`, {method: "POST", body});
  return new File([await response.blob()], decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]));
}
