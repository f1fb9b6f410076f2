import { describe, expect, it } from "vitest";
import { type Flags, readConfig } from "../../app/config.ts";
import { parsePort, parseRoles } from "../../cli/server-options.ts";

const KAFKA = { WARDBEAT_KAFKA_BROKERS: "127.0.0.1:1, 127.0.0.1:2" };

const OIDC = {
  WARDBEAT_OIDC_ISSUER: "https://login.example.org",
  WARDBEAT_OIDC_CLIENT_ID: "wardbeat",
  WARDBEAT_OIDC_CLIENT_SECRET: "secret",
  WARDBEAT_OIDC_GROUPS: '{"nurses": {"role": "clinician"}}',
};

describe("the configuration", () => {
  it("is one machine on loopback with no token, unless told otherwise", () => {
    const config = readConfig({}, { WARDBEAT_ADMIN_TOKEN: "", WARDBEAT_KAFKA_BROKERS: "" });
    expect(config).toMatchObject({ host: "127.0.0.1", adminToken: undefined, kafka: undefined, database: undefined });
    expect(config.roles).toHaveLength(5);
  });

  it("reads Kafka's TLS and SASL settings", () => {
    const sasl = { WARDBEAT_KAFKA_SASL: "SCRAM-SHA-512", WARDBEAT_KAFKA_USERNAME: "u", WARDBEAT_KAFKA_PASSWORD: "p" };
    expect(readConfig({}, { ...KAFKA, ...sasl, WARDBEAT_KAFKA_TLS_CA: "LICENSE" }).kafka).toMatchObject({
      brokers: ["127.0.0.1:1", "127.0.0.1:2"],
      sasl: { mechanism: "scram-sha-512", username: "u", password: "p" },
      tls: { ca: expect.any(Buffer) },
    });
  });

  it.each<[Flags, Record<string, string>, RegExp]>([
    [{ roles: ["ingest"] }, {}, /only the recorder makes frames durable/],
    [{ roles: ["dashboard"], mllpPort: 1 }, {}, /needs the ingest role/],
    [{}, { WARDBEAT_KAFKA_BROKERS: "localhost" }, /host:port/],
    [{}, { ...KAFKA, WARDBEAT_KAFKA_USERNAME: "u" }, /together/],
    [{}, { ...KAFKA, WARDBEAT_KAFKA_PARTITIONS: "1.5" }, /whole number/],
    [{}, { WARDBEAT_DATABASE_URL: "mysql://u:secret@localhost" }, /^(?!.*secret).*postgres:/],
    [{}, { WARDBEAT_DATABASE_URL: "postgres://localhost?sslmode=disable", WARDBEAT_DATABASE_TLS: "true" }, /either/],
    [{}, { WARDBEAT_MLLP_ALLOW: "127.0.0.1, monitors" }, /monitors" is not like/],
    [{}, { WARDBEAT_TRUSTED_PROXIES: "127.0.0.0/33" }, /is not like/],
    [{}, { WARDBEAT_KEEP_WAVEFORM_DAYS: "0" }, /whole number/],
    [{}, { WARDBEAT_KEEP_BEATS_DAYS: "30", WARDBEAT_KEEP_TRENDS_DAYS: "7" }, /no greater/],
    [{}, { WARDBEAT_LOG_LEVEL: "loud" }, /one of debug/],
    [{}, { WARDBEAT_PUSH_SERVICES: "https://push.example.org, push.example.org" }, /"push.example.org" is not like/],
    [{}, { WARDBEAT_PUSH_SERVICES: "https://*" }, /is not like/],
    [{}, { WARDBEAT_PUSH_CONTACT: "it@example.org" }, /mailto:/],
    [{}, { WARDBEAT_PUSH_PROXY: "u:secret@localhost" }, /^(?!.*secret).*must be like/],
    [{}, { ...OIDC, WARDBEAT_OIDC_CLIENT_SECRET: "" }, /together/],
    [{}, { ...OIDC, WARDBEAT_OIDC_ISSUER: "http://login.example.org" }, /must be an https address/],
    [{}, { ...OIDC, WARDBEAT_OIDC_GROUPS: "nurses=clinician" }, /must be JSON/],
    [{}, { ...OIDC, WARDBEAT_OIDC_GROUPS: '{"screens": {"role": "wall"}}' }, /wrong at ".screens.role"/],
    [{}, { ...OIDC, WARDBEAT_OIDC_GROUPS: '{"icu": {"units": ["icu"]}}' }, /no group a role/],
    [{}, { ...OIDC, WARDBEAT_OIDC_SCOPES: "openid,groups" }, /must include openid/],
    [{}, { WARDBEAT_TLS_CERT: "LICENSE" }, /together/],
    [{}, { WARDBEAT_TLS_CERT: "LICENSE", WARDBEAT_TLS_KEY: "LICENSE" }, /not a PEM/],
    [{}, { WARDBEAT_TLS_KEY: "no-such-file" }, /cannot be read/],
  ])("refuses %j with %j", (flags, env, message) => {
    expect(() => readConfig(flags, env)).toThrow(message);
  });

  it("refuses a bad port or role", () => {
    for (const port of ["-1", "65536", "80x", ""]) expect(() => parsePort(port)).toThrow(/0 to 65535/);
    expect(() => parseRoles("ingest,analyzer")).toThrow(/Choose from ingest, analyser/);
  });
});
