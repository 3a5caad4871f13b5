import { shop, showAnswer } from "./page.js";

const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
worker.onmessage = ({ data }) => showAnswer(`${data.solution.throughput} pages a second, on ${data.backend}`);
worker.postMessage(shop);
