export declare const KafkaBus: { open(a: unknown, b: unknown): never };
