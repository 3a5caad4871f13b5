// Each step of the visitor's work is an entry in the browser's history, so Back undoes it and Forward redoes it.
import type { Draft } from "./scenario.js";

export interface Undo {
  /** Adds a step, or extends the last one if the same control is still being worked. */
  record(draft: Draft, options?: { isNewStep: boolean }): void;
  /** Replaces the present step. */
  amend(draft: Draft): void;
}

/** What a history entry holds. The draft itself stays in memory, as it may be too large for an entry or a link. */
interface Entry {
  key: string;
  /** How many steps lie before it. */
  depth: number;
}

/** Keystrokes in one control that are closer together than this make one step. */
const PAUSE_MS = 1000;

/** `onArrive` gets no draft where only the address is known: after a reload, or when a link was pasted. */
export function createUndo(onArrive: (draft: Draft | undefined) => void): Undo {
  const drafts = new Map<string, Draft>();
  let entry: Entry = history.state ?? entryAt(0);
  let last: { control: unknown; time: number } | undefined;
  let isDragging = false;
  history.replaceState(entry, "");

  function entryAt(depth: number): Entry {
    return { key: `${performance.timeOrigin}-${Math.random()}`, depth };
  }

  addEventListener("popstate", ({ state }) => {
    entry = state ?? entryAt(entry.depth + 1);
    history.replaceState(entry, "");
    last = undefined;
    onArrive(drafts.get(entry.key));
  });
  addEventListener("pointerdown", () => {
    last = undefined;
    isDragging = true;
  });
  for (const type of ["pointerup", "pointercancel"]) {
    addEventListener(type, () => {
      isDragging = false;
    });
  }
  addEventListener("keydown", (event) => {
    // The browser's own undo suits the YAML box, and text that was refused and so is no step.
    const { target } = event;
    const isText = target instanceof HTMLTextAreaElement || (target as Element).ariaInvalid === "true";
    if (!(event.ctrlKey || event.metaKey) || event.altKey || isText) return;
    const key = event.key.toLowerCase();
    if (key !== "z" && !(key === "y" && event.ctrlKey)) return;
    event.preventDefault();
    if (key === "y" || event.shiftKey) history.forward();
    else if (entry.depth > 0) history.back();
  });

  return {
    record(draft, options) {
      // A control is known by its label, which outlives a rebuild of the form.
      const control = document.activeElement?.ariaLabel ?? document.activeElement;
      const time = performance.now();
      const continues = last && last.control === control && (isDragging || time - last.time < PAUSE_MS);
      if (options?.isNewStep || !continues) {
        entry = entryAt(entry.depth + 1);
        history.pushState(entry, "");
      }
      last = options?.isNewStep ? undefined : { control, time };
      drafts.set(entry.key, draft);
    },
    amend: (draft) => drafts.set(entry.key, draft),
  };
}
