export type Scalar = string | number | boolean | null;

/** The value for one placeholder. */
export type Parameter = Scalar | Scalar[];
