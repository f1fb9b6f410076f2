import { useEffect, useState } from "preact/hooks";
import {
  SSO_PATH,
  SSO_REFUSAL_PARAMETER,
  SSO_REFUSALS,
  type SsoResponse,
} from "../../../protocol/api/single-sign-on.ts";
import { withQuery } from "../api.ts";
import { Button } from "../ui/button.tsx";
import { useLoad } from "../ui/load.tsx";
import { useQuery } from "../ui/page.tsx";

function start(): void {
  const next = location.pathname === "/setup" ? "/" : location.pathname + location.search;
  location.assign(withQuery(`${SSO_PATH}/start`, { next }));
}

/** The way to the hospital's sign-in provider, if there is one, and the reason why it last led back here. */
export function SingleSignOn() {
  const name = useLoad<SsoResponse>(SSO_PATH).data?.name;
  const [query, setQuery] = useQuery();
  const [refusal] = useState(Object.entries(SSO_REFUSALS).find(([key]) => key === query[SSO_REFUSAL_PARAMETER])?.[1]);
  useEffect(() => {
    if (refusal) setQuery({ [SSO_REFUSAL_PARAMETER]: "" });
  }, []);
  if (!name) return null;
  return (
    <>
      {refusal && (
        <p class="problem" role="alert">
          {refusal}
        </p>
      )}
      <Button class="primary" onClick={start}>
        Sign in with {name}
      </Button>
      <p class="muted">Or use a Wardbeat account:</p>
    </>
  );
}
