// Recordings that were made on the page. The browser stores each piece as it comes, so a reload or a crash loses none.

import {tell} from "./dom.js";
import {wavFile} from "./wav.js";

const result = request => new Promise((resolve, reject) => {
  Object.assign(request, {onsuccess: () => resolve(request.result), onerror: () => reject(request.error)});
});

const database = (async () => result(Object.assign(indexedDB.open("respiro"), {
  onupgradeneeded: ({target}) => target.result.createObjectStore("pieces"),
})))();

const pieces = async mode => (await database).transaction("pieces", mode).objectStore("pieces");

/** Returns a function that stores the next samples. Until `ended` settles, other tabs leave the recording alone. */
export function keeper(name, rate, ended) {
  let count = 0, hasFailed = false;
  navigator.locks.request(name, () => ended);
  return async blocks => {
    const key = [name, count += 1], bytes = new Uint8Array(blocks.reduce((sum, block) => sum + block.byteLength, 0));
    blocks.reduce((offset, block) => (bytes.set(new Uint8Array(block.buffer), offset), offset + block.byteLength), 0);
    try {
      const {transaction} = (await pieces("readwrite")).put({name, rate, bytes}, key);
      await new Promise((oncomplete, onabort) => Object.assign(transaction, {oncomplete, onabort}));
    } catch {
      if (!hasFailed) tell("The browser cannot store this recording. Save it before you leave the page.");
      hasFailed = true;
    }
  };
}

export async function keptFiles() {
  const running = (await navigator.locks.query()).held.map(lock => lock.name);
  const recordings = Map.groupBy(await result((await pieces("readonly")).getAll()), piece => piece.name);
  return [...recordings].filter(([name]) => !running.includes(name))
    .map(([name, own]) => wavFile(own.map(piece => piece.bytes), own[0].rate, name));
}

export async function forget(name) {
  await result((await pieces("readwrite")).delete(IDBKeyRange.bound([name, 0], [name, Infinity])));
}
