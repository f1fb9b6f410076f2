import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { useLocation } from "wouter-preact";
import { Password, type SessionResponse, type SetupResponse } from "../../../protocol/api/access.ts";
import { SSO_REFUSAL_PARAMETER } from "../../../protocol/api/single-sign-on.ts";
import { WardbeatError } from "../../../support/errors.ts";
import { api, session, sessionExpired } from "../api.ts";
import { Button } from "../ui/button.tsx";
import { Field, Form, type FormValues } from "../ui/form.tsx";
import { useLoad } from "../ui/load.tsx";
import { useTitle } from "../ui/page.tsx";
import { SessionEndedNotice } from "./session-ended.tsx";
import { SingleSignOn } from "./single-sign-on.tsx";

export const ResearchNote = () => <footer>Research software, not a certified medical device.</footer>;

export function SignedOutLayout({ title, children }: { title: string; children: ComponentChildren }) {
  useTitle(title);
  return (
    <div class="shell">
      <main class="signed-out">
        <div class="card stack">
          <p class="brand">
            <img src="/icon.svg" alt="" /> Wardbeat
          </p>
          <h1>{title}</h1>
          {children}
        </div>
      </main>
      <ResearchNote />
    </div>
  );
}

export function NewPassword() {
  const { minLength } = Password;
  const common = { type: "password", autocomplete: "new-password", required: true, minLength } as const;
  return (
    <>
      <Field label="New password" name="password" hint={`At least ${minLength} characters.`} {...common} />
      <Field label="The same again" name="again" {...common} />
    </>
  );
}

export function newPassword(values: FormValues): string {
  if (values.exact("password") === values.exact("again")) return values.exact("password");
  throw new WardbeatError("passwords-differ", "The two passwords differ.");
}

const UserName = () => (
  <Field label="User name" name="username" autocomplete="username" autocapitalize="none" required />
);
const userName = (values: FormValues): string => values.text("username").toLowerCase();

/** Shown in place of the requested page, at the same URL, so that page appears after signing in. */
export function SignIn() {
  const setup = useLoad<SetupResponse>("/v1/setup");
  const [path, navigate] = useLocation();
  // Accounts can be made through the API before there is an administrator.
  const [hasAccount, setHasAccount] = useState(sessionExpired.value || location.search.includes(SSO_REFUSAL_PARAMETER));
  const enter = async (route: string, body: object) => {
    const answer = await api.post<SessionResponse>(route, body);
    if (path === "/setup") navigate("/", { replace: true });
    session.value = answer;
  };

  if (!setup.data && !setup.error && !hasAccount) return null;
  if (setup.data?.needed && !hasAccount) {
    const create = (values: FormValues) =>
      enter("/v1/setup", {
        code: values.text("code"),
        name: values.text("name"),
        username: userName(values),
        password: newPassword(values),
      });
    const code = new URLSearchParams(location.hash.slice(1)).get("code");
    return (
      <SignedOutLayout title="Create the first administrator">
        <Form submit="Create and sign in" onSubmit={create}>
          <Field label="Setup code" name="code" hint="The server printed it when it started." initial={code} required />
          <Field label="Your name" name="name" required />
          <UserName />
          <NewPassword />
        </Form>
        <Button class="quiet" onClick={() => setHasAccount(true)}>
          I already have an account
        </Button>
      </SignedOutLayout>
    );
  }
  const signIn = (values: FormValues) =>
    enter("/v1/session", { username: userName(values), password: values.exact("password") });
  return (
    <SignedOutLayout title="Sign in">
      {sessionExpired.value && <SessionEndedNotice />}
      {setup.data?.demo && (
        <p class="notice">This is the demo, whose accounts have no passwords. Open one of the links that it printed.</p>
      )}
      <p class="muted">This screen shows and sounds no alarms until someone signs in.</p>
      <SingleSignOn />
      <Form submit="Sign in" onSubmit={signIn}>
        <UserName />
        <Field label="Password" name="password" type="password" autocomplete="current-password" required />
      </Form>
    </SignedOutLayout>
  );
}
