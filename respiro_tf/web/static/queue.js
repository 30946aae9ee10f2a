// Running the user's steps one at a time, so that quick keys each meet what the one before has saved.

import {$, tell} from "./dom.js";

let waiting = 0;

export const isWaiting = () => waiting > 0;

function count(change) {
  $("main").dataset.waiting = waiting += change;
}

/** Return a wrapper for steps. `after` follows each. A failure drops the steps that were given before it was seen. */
export function makeQueue({after, recover}) {
  let last = Promise.resolve(), failures = 0, cause = "";
  return (step, {isUsers = true} = {}) => (...values) => {
    const failuresSeen = failures;
    count(1);
    return last = last.then(async () => {
      try {
        if (failures === failuresSeen || !isUsers) await step(...values);
        else tell(`${cause} What you did just after it was left out.`);
      } catch (error) {
        await recover().catch(() => {});  // If that fails too, it is for the same cause.
        failures += 1;
        tell(cause = error.message);
      }
      count(-1);
      after();
    }).catch(reportError);
  };
}
