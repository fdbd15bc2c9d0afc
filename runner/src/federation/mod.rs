//! One process for each top-level instance, over NATS JetStream.
