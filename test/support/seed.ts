import fc from 'fast-check';

// The same cases on every run; set FIELDTRACE_SEED to try others.
fc.configureGlobal({ seed: Number(process.env.FIELDTRACE_SEED ?? 1) });
