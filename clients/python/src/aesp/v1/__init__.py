"""The messages and stubs generated from `aesp/v1/aesp.proto`, for those who want bare gRPC."""
