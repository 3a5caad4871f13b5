// The form and the YAML: two views of one model, of which one shows at a time.
import type { Fault } from "../background/fault.js";
import { createTaskRunner, type TaskRunner } from "../background/task-runner.js";
import { byId } from "../dom.js";
import { download } from "../download.js";
import type { Draft, Scenario } from "../scenario.js";
import { createForm, type Form } from "./form.js";
import { createYamlPane } from "./yaml.js";

export interface Editor {
  /** Shows a model that came from elsewhere. */
  show(isNewModel?: boolean): void;
  showBottleneck: Form["showBottleneck"];
  showFault(fault: Fault | undefined): void;
}

interface Events {
  /** `text` is the YAML that a changed model was read from. */
  onEdit(change: Partial<Scenario>, text?: string): void;
  /** The text cannot be read, so there is no model to pass on. */
  onUnreadable(fault: Fault): void;
}

export function createEditor(current: () => Draft, { onEdit, onUnreadable }: Events): Editor {
  const asForm = byId("as-form", "input");
  const tasks = createTaskRunner();
  const savingTasks = createTaskRunner();
  /** Why the text cannot be read. It outranks any fault in the model, which is then an older one. */
  let textFault: Fault | undefined;
  let modelFault: Fault | undefined;

  const form = createForm(() => current().scenario, onEdit);
  const yaml = createYamlPane((text) =>
    tasks.run("readFile", text, {
      onResult: ({ model, hasUnits }) => onEdit({ model, inSeconds: hasUnits }, text),
      onEnd(fault) {
        textFault = fault;
        if (fault) onUnreadable(fault);
      },
    }),
  );

  /** A model that the form has broken cannot be written; the form then stays, with its error. */
  function withText(runner: TaskRunner, use: (text: string) => void): void {
    const { scenario, text } = current();
    if (text !== undefined) use(text);
    else runner.run("writeYaml", scenario, { onResult: use, onEnd: (fault) => fault && showForm(fault) });
  }

  function showPane(isForm: boolean): void {
    byId("form", "div").hidden = !isForm;
    byId("yaml-pane", "div").hidden = isForm;
  }

  function showForm(fault: Fault | undefined, isNewModel = false): void {
    asForm.checked = true;
    showPane(true);
    form.rebuild(isNewModel);
    form.showFault(fault);
  }

  function showYaml(): void {
    withText(tasks, (text) => {
      textFault = undefined;
      yaml.setText(text);
      yaml.showFault(modelFault);
      showPane(asForm.checked);
    });
  }

  byId("mode", "fieldset").addEventListener("change", () => {
    if (!current()) return;
    tasks.stop();
    if (asForm.checked) showForm(undefined);
    else showYaml();
    // Text that could not be read is left behind, and its error with it.
    onEdit({});
  });
  byId("save", "button").addEventListener(
    "click",
    () =>
      current() &&
      withText(savingTasks, (text) => download("model.yaml", new Blob([text], { type: "application/yaml" }))),
  );

  return {
    show(isNewModel) {
      tasks.stop();
      modelFault = undefined;
      if (asForm.checked) showForm(undefined, isNewModel);
      else showYaml();
    },
    showBottleneck: form.showBottleneck,
    showFault(fault) {
      modelFault = fault;
      if (asForm.checked) form.showFault(fault);
      else yaml.showFault(textFault ?? fault);
    },
  };
}
