// What the result panels have in common.
import type { Overview } from "../analysis/solution.js";
import type { Fault } from "../background/fault.js";
import { createTaskRunner } from "../background/task-runner.js";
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
  markOutdated(): void;
  /** Shows its contents, or instead the reason why it has none. */
  settle(reason?: string): void;
  /** Serves as a task's `onEnd`: settles the panel, unless a newer request is waiting. */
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
  function markOutdated(): void {
    node.ariaBusy = "true";
  }
  return {
    node,
    markOutdated,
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
  const tasks = createTaskRunner();
  let source: Parameters<Tasks[Task]>[0] | undefined;
  button.disabled = true;
  button.addEventListener("click", () => {
    if (!source) return;
    button.ariaBusy = "true";
    tasks.run(task, source, {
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
