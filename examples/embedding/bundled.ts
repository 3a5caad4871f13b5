import { backend, solve } from "buzen";
import { shop, showAnswer } from "./page.js";

showAnswer(`${solve(shop).throughput} pages a second, on ${backend()}`);
