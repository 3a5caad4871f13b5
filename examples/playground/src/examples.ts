// The project's example models, as the menu offers them.
import centralServer from "../../central-server.yaml?raw";
import factoryLine from "../../factory-line.yaml?raw";
import multiClass from "../../multi-class.yaml?raw";
import openApi from "../../open-api.yaml?raw";
import threeTier from "../../three-tier.yaml?raw";

export const EXAMPLES = [
  { title: "Web shop", text: threeTier },
  { title: "Public API", text: openApi },
  { title: "Three classes", text: multiClass },
  { title: "Factory line", text: factoryLine },
  { title: "Batch computer", text: centralServer },
];
