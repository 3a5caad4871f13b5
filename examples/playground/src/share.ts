// Keeps the page's address in step with the scenario, so that it can be bookmarked or passed on.
import { faultOf } from "./background/fault.js";
import { byId } from "./dom.js";
import { encodeLink } from "./link.js";
import type { Scenario } from "./scenario.js";

/** Browsers refuse an address that changes on every frame. */
const SETTLE_MS = 300;
const STATUS_MS = 6000;

export interface Sharing {
  /** The scenario has changed, so an address that is still to be written would go to the wrong step of the history. */
  cancelUpdate(): void;
  /** This is now the last good scenario. */
  show(scenario: Scenario): void;
}

export function createSharing(): Sharing {
  const status = byId("share-status", "span");
  let shared: Scenario | undefined;
  let settling: ReturnType<typeof setTimeout> | undefined;
  let fading: ReturnType<typeof setTimeout> | undefined;

  /** A scenario too large for a link leaves the address bare, never with an older model in it. */
  async function updateAddress(scenario: Scenario): Promise<void> {
    let hash = "#";
    try {
      hash = await encodeLink(scenario);
    } finally {
      if (scenario === shared) history.replaceState(history.state, "", hash);
    }
  }

  async function copy(scenario: Scenario): Promise<string> {
    await updateAddress(scenario);
    try {
      await navigator.clipboard.writeText(location.href);
      return "Link copied";
    } catch {
      return "Copy the link from the address bar";
    }
  }

  byId("share", "button").addEventListener("click", async () => {
    if (!shared) return;
    status.textContent = await copy(shared).catch((error) => faultOf(error).message);
    clearTimeout(fading);
    fading = setTimeout(() => status.replaceChildren(), STATUS_MS);
  });

  return {
    cancelUpdate: () => clearTimeout(settling),
    show(scenario) {
      const isFirst = !shared;
      shared = scenario;
      // Nobody asked for this link, so its failure is not worth a message.
      if (!isFirst) settling = setTimeout(() => updateAddress(scenario).catch(() => {}), SETTLE_MS);
    },
  };
}
