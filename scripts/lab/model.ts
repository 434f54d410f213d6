/** `npm run model` checks the record protocol in every state of small systems, and that each of its rules is needed. */
import { Argument, Command, Option } from "commander";
import { explore } from "./model/explore.ts";
import { MODELS, type Model, systemOf } from "./model/models.ts";
import { RULES, type Rule } from "./model/rules.ts";

const rules = Object.keys(RULES) as Rule[];
const command = new Command("npm run model --")
  .description("Exits with 1 if a model fails, or if it passes without a rule that it needs.")
  .addArgument(new Argument("[models...]", "all, if none is named").choices(MODELS.map(({ name }) => name)))
  .addOption(new Option("--without <rule>", "print the counterexamples for one rule").choices(rules))
  .parse();
const { without } = command.opts<{ without?: Rule }>();

function fail(message: string): void {
  console.log(`FAILED: ${message}`);
  process.exitCode = 1;
}

const print = (steps: readonly string[]) => console.log(steps.map((step) => `    ${step}`).join("\n"));

function checkSound(model: Model): void {
  const { states, stuck, counterexample } = explore(systemOf(model));
  if (counterexample) {
    fail(`${model.name} is not linearizable`);
    print(counterexample);
  } else if (stuck.length > 0) fail(`in ${model.name}, no run gives an outcome to: ${stuck.join(", ")}`);
  else console.log(`${model.name}: holds in all ${states.toLocaleString("en")} states`);
}

function checkBroken(model: Model, rule: Rule): void {
  const { counterexample } = explore(systemOf(model, rule));
  if (!counterexample) fail(`${model.name} passes without ${rule}`);
  else if (without) {
    console.log(`${model.name}, without the rule that ${RULES[rule]}:`);
    print(counterexample);
  } else console.log(`  fails without ${rule}, as it must`);
}

for (const rule of rules) {
  if (!MODELS.some(({ needs }) => needs.includes(rule))) fail(`no model needs ${rule}`);
}
for (const model of MODELS.filter(({ name }) => command.args.length === 0 || command.args.includes(name))) {
  if (!without) checkSound(model);
  for (const rule of model.needs) if (!without || rule === without) checkBroken(model, rule);
}
