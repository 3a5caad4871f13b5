// The project's example models, as the menu offers them.
import type { Limits } from "buzen";
import centralServer from "../../central-server.yaml?raw";
import factoryLine from "../../factory-line.yaml?raw";
import multiClass from "../../multi-class.yaml?raw";
import openApi from "../../open-api.yaml?raw";
import pods from "../../pods.yaml?raw";
import shop from "../../shop.yaml?raw";
import threeTier from "../../three-tier.yaml?raw";

export const EXAMPLES: readonly { title: string; text: string; limits?: Limits }[] = [
  { title: "Three tiers", text: threeTier },
  {
    title: "Online shop",
    text: shop,
    limits: { maxUtilization: 0.9, targets: [{ of: "checkout", quantile: 0.95, maxResponseTime: 0.6 }] },
  },
  { title: "Pods and pools", text: pods, limits: { maxResponseTime: 0.1, maxRejectedShare: 0.01 } },
  { title: "Public API", text: openApi },
  { title: "Three classes", text: multiClass },
  { title: "Factory line", text: factoryLine },
  { title: "Batch computer", text: centralServer },
];
