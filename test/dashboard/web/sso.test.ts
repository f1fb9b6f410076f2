import { expect, it, onTestFinished } from "vitest";
import { PASSWORD, press, seriousFindings, submit, text, useChromium } from "../../helpers/browser.ts";
import { needs } from "../../helpers/needs.ts";
import { startOidcProvider } from "../../helpers/oidc-provider.ts";
import { startWard } from "../../helpers/ward.ts";

const BUTTON = "Sign in with your hospital account";

needs("chromium").describe("the sign-in page", () => {
  const open = useChromium();

  it("leads through the provider and back, has it ask again after a sign-out, and says when it is down", async () => {
    const provider = await startOidcProvider();
    const ward = await startWard({ ...provider.ward, web: true, roles: ["dashboard"] });
    onTestFinished(ward.close);
    await ward.call("PUT", "/v1/staff/local", { name: "Local Admin", role: "admin", units: [], password: PASSWORD });
    provider.accounts.set("a", { name: "Nurse A", groups: ["nurses"] });

    const page = await open(ward.url, "/ward/shifts");
    await press(page, BUTTON);
    await submit(page, "Continue", { Account: "a" });
    await page.getByRole("heading", { name: "Shifts", exact: true }).waitFor();
    await press(page, "Nurse A");
    await text(page.getByRole("dialog")).not.toContain("Change password");
    await press(page, "Sign out");

    await press(page, BUTTON);
    await submit(page, "Continue", { Account: "nobody" });
    await text(page.getByRole("alert")).toBe("The sign-in provider did not let you in.");
    await provider.stop();
    await press(page, BUTTON);
    await page.getByText("The sign-in provider does not answer.").waitFor();
    expect(await seriousFindings(page)).toEqual([]);
    await submit(page, "Sign in", { "User name": "local", Password: PASSWORD });
    await page.getByRole("button", { name: "Local Admin" }).waitFor();
  });
});
