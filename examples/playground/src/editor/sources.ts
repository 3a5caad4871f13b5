// Where a model comes from: the menu of examples, a file, or the link that opened the page.
import { faultOf } from "../background/fault.js";
import { createLane } from "../background/lane.js";
import { byId, offer, say } from "../dom.js";
import { EXAMPLES } from "../examples.js";
import { decodeLink } from "../link.js";
import type { Scenario } from "../scenario.js";

export interface Opened extends Omit<Scenario, "limits"> {
  /** Only a link brings its own. */
  limits?: Scenario["limits"];
  /** An example's YAML, for the sake of its comments. */
  text?: string;
}

export interface Sources {
  /** Takes the example's name off the menu, so that choosing it again starts afresh. */
  markEdited(): void;
}

const OWN_MODEL = "own";
const NO_UNITS = "This model came with no units, so times and rates are in its author’s own.";

export function createSources(onOpen: (opened: Opened) => void): Sources {
  const menu = byId("example", "select");
  const picker = byId("file", "input");
  const faultLine = byId("source-fault", "p");
  const noteLine = byId("source-note", "p");
  const lane = createLane();
  let hasModel = false;

  function name(title: string, choice: string): void {
    const examples = EXAMPLES.map(({ title }, index): [string, string] => [String(index), title]);
    offer(menu, choice === OWN_MODEL ? [[OWN_MODEL, title], ...examples] : examples, choice);
  }

  /** What was open stays open. If nothing was, the first example stands in. */
  function refuse(message: string): void {
    if (!hasModel) openExample(0);
    say(faultLine, message);
  }

  function open(source: string | File, title: string, choice: string, extras: Partial<Opened> = {}): void {
    say(faultLine);
    if (typeof source !== "string") say(noteLine, `Reading ${title}…`);
    lane.run("readFile", source, {
      onResult({ model, hasUnits, warnings }) {
        hasModel = true;
        name(title, choice);
        const comment = /^# (.*)/.exec(extras.text ?? "")?.[1];
        const opened = { model, inSeconds: hasUnits, ...extras };
        say(noteLine, comment ?? [...warnings, ...(opened.inSeconds ? [] : [NO_UNITS])].join(" "));
        onOpen(opened);
      },
      onEnd(fault) {
        if (!fault) return;
        say(noteLine);
        refuse(typeof source === "string" ? `This link’s model cannot be read. ${fault.message}` : fault.message);
      },
    });
  }

  function openExample(index: number): void {
    const { title, text } = EXAMPLES[index];
    open(text, title, String(index), { text });
  }

  function openFile(file: File | undefined): void {
    if (file) open(file, file.name, OWN_MODEL);
  }

  async function openLink(): Promise<void> {
    try {
      const linked = await decodeLink(location.hash);
      // A link's model passes the same checks as a file's.
      if (linked) open(JSON.stringify(linked.model ?? {}), "Linked model", OWN_MODEL, extrasOf(linked));
      else if (!hasModel) openExample(0);
    } catch (error) {
      refuse(faultOf(error).message);
    }
  }

  name("", "0");
  menu.addEventListener("change", () => menu.value !== OWN_MODEL && openExample(Number(menu.value)));
  byId("open", "button").addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    openFile(picker.files?.[0]);
    // Otherwise choosing the same file again, after mending it, would be no change.
    picker.value = "";
  });
  acceptDrops(openFile);
  addEventListener("hashchange", openLink);
  openLink();

  return {
    markEdited() {
      say(faultLine);
      if (menu.value !== OWN_MODEL) name(`${EXAMPLES[Number(menu.value)].title}, edited`, OWN_MODEL);
    },
  };
}

function extrasOf({ inSeconds, limits }: Scenario): Partial<Opened> {
  return { inSeconds, limits };
}

function acceptDrops(onFile: (file: File | undefined) => void): void {
  const overlay = byId("drop", "div");
  const holdsFiles = (event: DragEvent): boolean => event.dataTransfer?.types.includes("Files") ?? false;
  addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    overlay.hidden = false;
  });
  addEventListener("dragleave", (event) => {
    if (event.target === overlay || !event.relatedTarget) overlay.hidden = true;
  });
  addEventListener("drop", (event) => {
    overlay.hidden = true;
    if (!holdsFiles(event)) return;
    event.preventDefault();
    onFile(event.dataTransfer?.files[0]);
  });
}
