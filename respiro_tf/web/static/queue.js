// Running the user's steps one at a time, so that quick keys each meet what the one before has saved.

import {$, tell} from "./dom.js";

let waiting = 0;

export const isWaiting = () => waiting > 0;

function count(change) {
  $("main").dataset.waiting = waiting += change;
}

/** Return a wrapper for steps. `after` follows each. A failure drops the steps that were given before it was seen. */
export function makeQueue(after) {
  let last = Promise.resolve(), failures = 0;
  return step => (...values) => {
    const failuresSeen = failures;
    count(1);
    return last = last.then(async () => {
      try {
        if (failures === failuresSeen) await step(...values);
      } catch (error) {
        failures += 1;
        tell(error.message);
      }
      count(-1);
      after();
    }).catch(reportError);
  };
}
