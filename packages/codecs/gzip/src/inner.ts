/** Overrides for the deflate codec's context, as the caller's size and options are not meant for it. */
export const IN_GZIP = { container: "gzip", size: undefined, codecOptions: {} } as const;
