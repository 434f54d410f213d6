import { render } from "preact";
import { keyId, locked } from "./api/session.ts";
import { KeyShell, Shell } from "./shell.tsx";
import { SignIn } from "./sign-in.tsx";

function Console() {
  if (locked.value) return <SignIn />;
  return keyId.value ? <KeyShell /> : <Shell />;
}

render(<Console />, document.body);
