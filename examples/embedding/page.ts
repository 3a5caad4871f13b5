// What the bundled examples share.
import type { Model } from "buzen";

export const shop: Model = {
  population: 200,
  thinkTime: 5,
  stations: [
    { name: "web", demand: 0.012, servers: 4 },
    { name: "db", serviceTime: 0.004, visits: 6 },
  ],
};

export function showAnswer(text: string): void {
  document.getElementById("answer")?.replaceChildren(text);
}
