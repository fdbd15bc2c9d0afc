//! Runs one federate, in step with the others.
