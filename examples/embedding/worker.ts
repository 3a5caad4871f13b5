// Models and solutions are plain data, so they cross to a worker and back as they are.
import { backend, type Model, solve } from "buzen";

addEventListener("message", ({ data }: MessageEvent<Model>) => {
  postMessage({ solution: solve(data), backend: backend() });
});
