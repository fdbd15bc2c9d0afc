//! Federates as processes of their own, against the same program in one process.
