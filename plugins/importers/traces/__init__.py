"""Estimates a model from distributed traces in the formats of Jaeger, Zipkin and OpenTelemetry."""
