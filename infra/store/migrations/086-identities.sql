-- The accounts that an OpenID Connect provider vouches for. Such an account has no password, and is disabled in "staff"
-- while an admin has disabled it or none of its groups gives it a role.
CREATE TABLE identities (
  staff_id text PRIMARY KEY REFERENCES staff,
  issuer text NOT NULL,
  subject text NOT NULL,
  has_access boolean NOT NULL DEFAULT true,
  disabled_by_admin boolean NOT NULL DEFAULT false,
  -- Holds a token of the provider, with which the groups are read again.
  provider_grant jsonb,
  checked timestamptz NOT NULL,
  UNIQUE (issuer, subject)
);
