// Where a model comes from: the menu of examples, a file, or the link that opened the page.
import { faultOf } from "../background/fault.js";
import { createTaskRunner } from "../background/task-runner.js";
import { byId, offer, say } from "../dom.js";
import { EXAMPLES } from "../examples.js";
import { decodeLink } from "../link.js";
import type { Draft, Scenario, Source } from "../scenario.js";

export interface Sources {
  /** Names the model that is open. */
  show(source: Source): void;
  /** Opens the link in the page's address, or else the first example. */
  openAddress(): void;
}

/** What is known of a model before it is read. */
interface Origin extends Omit<Source, "note">, Partial<Omit<Scenario, "model">> {
  isFromAddress: boolean;
}

const OWN_MODEL = "own";
const EDITED = ", edited";
const NO_UNITS = "This model came with no units, so times and rates are in its author’s own.";

/** Takes an example's name off the menu, so that choosing it again starts afresh. */
export function editedSource(source: Source): Source {
  return source.example === undefined ? source : { ...source, example: undefined, isEdited: true };
}

export function createSources(onOpen: (opened: Draft, origin: { isFromAddress: boolean }) => void): Sources {
  const menu = byId("example", "select");
  const picker = byId("file", "input");
  const faultLine = byId("source-fault", "p");
  const noteLine = byId("source-note", "p");
  const tasks = createTaskRunner();
  let shown: Source | undefined;
  /** Why the page's link was not opened. It stays over the example that stands in. */
  let linkFault: string | undefined;

  function show(source: Source): void {
    const { title, example, isEdited, note } = source;
    const examples = EXAMPLES.map(({ title }, index) => [String(index), title] as const);
    const own = example === undefined ? [[OWN_MODEL, isEdited ? title + EDITED : title] as const] : [];
    offer(menu, [...own, ...examples], String(example ?? OWN_MODEL));
    say(noteLine, note);
    say(faultLine, linkFault);
    linkFault = undefined;
    shown = source;
  }

  /** What was open stays open. If nothing was, the first example stands in. */
  function refuse(message: string): void {
    say(noteLine, shown?.note);
    say(faultLine, message);
    if (shown) return;
    linkFault = message;
    openExample(0, true);
  }

  function open(content: string | File, origin: Origin): void {
    const { title, example, limits, grow } = origin;
    const text = example === undefined ? undefined : EXAMPLES[example].text;
    if (typeof content !== "string") say(noteLine, `Reading ${title}…`);
    tasks.run("readFile", content, {
      onResult({ model, hasUnits, warnings }, overtaken) {
        if (overtaken) return;
        const { inSeconds = hasUnits } = origin;
        const note = /^# (.*)/.exec(text ?? "")?.[1] ?? [...warnings, ...(inSeconds ? [] : [NO_UNITS])].join(" ");
        const scenario = { model, inSeconds, limits: limits ?? {}, grow };
        onOpen({ scenario, source: { title, example, note }, text, needsLimits: !limits }, origin);
      },
      onEnd: (fault) =>
        fault &&
        refuse(typeof content === "string" ? `This link’s model cannot be read. ${fault.message}` : fault.message),
    });
  }

  function openExample(example: number, isFromAddress = false): void {
    const { title, text, limits } = EXAMPLES[example];
    open(text, { title, example, limits, isFromAddress });
  }

  function openFile(file: File | undefined): void {
    if (file) open(file, { title: file.name, isFromAddress: false });
  }

  async function openAddress(): Promise<void> {
    try {
      const linked = await decodeLink(location.hash);
      // A link's model passes the same checks as a file's.
      if (linked) open(JSON.stringify(linked.model ?? {}), { ...linked, title: "Linked model", isFromAddress: true });
      else openExample(0, true);
    } catch (error) {
      refuse(faultOf(error).message);
    }
  }

  menu.addEventListener("change", () => menu.value !== OWN_MODEL && openExample(Number(menu.value)));
  byId("open", "button").addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    openFile(picker.files?.[0]);
    // Otherwise choosing the same file again, after mending it, would be no change.
    picker.value = "";
  });
  acceptDrops(openFile);
  openAddress();
  return { show, openAddress };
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
