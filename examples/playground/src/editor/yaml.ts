// The model as text.
import type { Fault } from "../background/fault.js";
import { byId, say } from "../dom.js";

export interface YamlPane {
  setText(text: string): void;
  showFault(fault: Fault | undefined): void;
}

/** A browser takes seconds to lay out a text box much longer than this, and nothing else moves meanwhile. */
const LONGEST_TEXT = 200_000;
const TOO_LONG = "This model is too long to edit here. Save it, edit the file, and drop it on the page.";

export function createYamlPane(onEdit: (text: string) => void): YamlPane {
  const box = byId("yaml", "textarea");
  const faultLine = byId("yaml-fault", "p");
  const showPlace = byId("yaml-place", "button");
  let faultyLine = 0;

  box.addEventListener("input", () => onEdit(box.value));
  showPlace.addEventListener("click", () => {
    const lines = box.value.split("\n");
    const start = lines.slice(0, faultyLine - 1).reduce((offset, line) => offset + line.length + 1, 0);
    box.focus();
    box.setSelectionRange(start, start + (lines[faultyLine - 1]?.length ?? 0));
    box.scrollTop = (box.scrollHeight * faultyLine) / lines.length - box.clientHeight / 2;
  });

  return {
    setText(text) {
      box.readOnly = text.length > LONGEST_TEXT;
      box.value = box.readOnly ? `# ${TOO_LONG.replace(". ", ".\n# ")}` : text;
    },
    showFault(fault) {
      say(faultLine, fault?.message);
      box.ariaInvalid = String(fault !== undefined);
      faultyLine = fault?.line ?? 0;
      showPlace.hidden = !faultyLine;
    },
  };
}
