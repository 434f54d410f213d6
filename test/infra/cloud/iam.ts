/** As much of IAM as the templates use. Whatever else a policy holds is an error, never a pass. */

const OPERATORS = {
  StringEquals: (actual, wanted) => actual === wanted,
  StringLike: (actual = "", wanted) => matches(wanted, actual),
};

export function matches(pattern, text) {
  const source = RegExp.escape(pattern).replaceAll("\\*", ".*").replaceAll("\\?", ".");
  return new RegExp(`^${source}$`, "s").test(text);
}

/** Of a role, or of one managed policy. */
export function statementsOf(stack, ref) {
  const policies = [...stack.all("AWS::IAM::Policy"), ...stack.all("AWS::IAM::ManagedPolicy")];
  return policies
    .filter((policy) => policy.ref === ref || policy.Roles?.includes(ref))
    .flatMap((policy) => policy.PolicyDocument.Statement);
}

export function allows(statements, action, resource, facts = {}) {
  return statements.some(({ Sid, Effect, Action, Resource, Condition = {}, ...rest }) => {
    if (Effect !== "Allow" || Object.keys(rest).length > 0)
      throw new Error("this IAM knows only plain Allows");
    return (
      [Action].flat().some((pattern) => matches(pattern, action)) &&
      [Resource].flat().some((pattern) => matches(pattern, resource)) &&
      Object.entries(Condition).every(([operator, tests]) =>
        Object.entries(tests).every(([key, wanted]) => OPERATORS[operator](facts[key], wanted)),
      )
    );
  });
}
