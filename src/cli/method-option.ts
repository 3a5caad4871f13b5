// `--method`, which every command that solves takes.
import { Option } from "commander";
import { METHODS } from "../solve/methods.js";

export function methodOption(description = "how to solve; only approximate allows an estimate"): Option {
  return new Option("-m, --method <name>", description).choices(METHODS);
}
