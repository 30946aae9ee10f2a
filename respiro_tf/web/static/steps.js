// The steps that this tab has saved, for undo. They outlast a reload, and are no other tab's.

import * as api from "./api.js";

const MOST_STEPS = 500;

const steps = JSON.parse(sessionStorage.steps ?? "[]");

const store = () => sessionStorage.steps = JSON.stringify(steps.slice(-MOST_STEPS));

/** The `stamp` of the reviews as the page shows them. The server's differs once anyone else has saved. */
export const shown = {stamp: null};

export const lastStep = () => steps.at(-1);

/** Wait for a change to be saved, and keep its step with the `key` of the recording to go back to. */
export async function saved(request, key) {
  const receipt = await request.catch(error => {
    throw new Error(`Not saved. ${error.message}`);
  });
  if (receipt.step) steps.push({step: receipt.step, key});
  store();
  return receipt;
}

export async function undoStep() {
  try {
    await api.undo(lastStep().step);
    steps.pop();
  } catch (error) {
    if (error.status === 409) steps.pop();  // It can never be undone.
    throw new Error(`Not undone. ${error.message}`);
  } finally {
    store();
  }
}
