import { sound } from "../alarms/sound.ts";
import { api, can, session, wasSignedIn } from "../api.ts";
import { checkRinging } from "../push/subscription.ts";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Checkbox, Field, Form, type FormValues } from "../ui/form.tsx";
import { editPin } from "./pin-settings.tsx";
import { markedShared } from "./shared-screen.ts";
import { NewPassword, newPassword } from "./sign-in.tsx";

async function signOut(): Promise<void> {
  await api.delete("/v1/session");
  wasSignedIn.value = false;
  session.value = null;
}

function changePassword(): void {
  const save = async (values: FormValues) => {
    await api.put("/v1/session/password", { current: values.exact("current"), password: newPassword(values) });
    // A new password starts a new session, which the phone must follow.
    void checkRinging();
  };
  openDialog(
    "Change password",
    <Form submit="Change password" onSubmit={save}>
      <Field label="Present password" name="current" type="password" autocomplete="current-password" required />
      <NewPassword />
    </Form>,
  );
}

export function AccountButton() {
  const name = session.value?.user.name ?? "";
  const open = () =>
    openDialog(
      name,
      <>
        <div class="row">
          <Button onClick={() => sound("low")}>Test sound</Button>
          {!session.value?.sso && <Button onClick={changePassword}>Change password</Button>}
          {can("respond") && <Button onClick={() => editPin("PIN and badge", "/v1/session/pin")}>PIN and badge</Button>}
          <Button onClick={signOut}>Sign out</Button>
        </div>
        <p class="muted">After a sign-out, this screen shows and sounds no alarms.</p>
        {session.value?.user.role !== "wall" && (
          <Checkbox
            label="Others use this screen: acknowledging asks for a PIN or a badge"
            defaultChecked={markedShared.value}
            onChange={(event) => {
              markedShared.value = event.currentTarget.checked;
            }}
          />
        )}
      </>,
    );
  return (
    <Button class="quiet account" title="Account" onClick={open}>
      {name}
    </Button>
  );
}
