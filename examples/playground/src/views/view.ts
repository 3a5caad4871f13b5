// What the result panels have in common.
import type { Overview } from "../analysis/solution.js";
import type { Fault } from "../background/fault.js";
import { createLane } from "../background/lane.js";
import type { Tasks } from "../background/worker.js";
import { byId, say } from "../dom.js";
import { download } from "../download.js";
import type { Scenario } from "../scenario.js";

export interface View {
  /** Called with each scenario that solves. */
  show(scenario: Scenario, overview: Overview): void;
  /** Called before `show` when another model has been opened. */
  reset?(): void;
}

export interface Panel {
  node: HTMLElement;
  /** Marks what it shows as out of date. */
  wait(): void;
  /** Shows its contents, or instead the reason why it has none. */
  settle(reason?: string): void;
  /** A lane's `onEnd`. */
  onEnd(fault: Fault | undefined, overtaken: boolean): void;
}

export function panelOf(id: string): Panel {
  const node = byId(id, "section");
  const [notice, body] = node.querySelectorAll<HTMLElement>(".notice, .body");
  function settle(reason?: string): void {
    node.ariaBusy = "false";
    say(notice, reason);
    body.hidden = reason !== undefined;
  }
  function wait(): void {
    node.ariaBusy = "true";
  }
  return {
    node,
    wait,
    settle,
    onEnd(fault, overtaken) {
      if (!overtaken) settle(fault?.message);
    },
  };
}

type FileTask = Extract<keyof Tasks, `${string}Csv` | "planReport">;

/** Wires a button that saves a file. Returns the call that says what the file is made from, if anything. */
export function downloadButton<Task extends FileTask>(
  id: string,
  fileName: string,
  task: Task,
): (source: Parameters<Tasks[Task]>[0] | undefined) => void {
  const button = byId(id, "button");
  const lane = createLane();
  let source: Parameters<Tasks[Task]>[0] | undefined;
  button.disabled = true;
  button.addEventListener("click", () => {
    if (!source) return;
    button.ariaBusy = "true";
    lane.run(task, source, {
      onResult: (file) => download(fileName, file as Blob),
      onEnd(fault, overtaken) {
        button.ariaBusy = String(overtaken);
        if (fault) alert(`${fileName} could not be made. ${fault.message}`);
      },
    });
  });
  return (next) => {
    source = next;
    button.disabled = !next;
  };
}
